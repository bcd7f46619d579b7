package innconf

import (
	"crypto/tls"
	"os"
	"path/filepath"
)

// Not INN's own names, so that the originals survive a conversion into their folder.
const (
	certificateCopy = "inn-cert.pem"
	keyCopy         = "inn-key.pem"
)

func (c *conversion) convertCertificate() {
	certPath, _ := filepath.Abs(c.path(c.general.value("tlscertfile", "cert.pem")))
	keyPath, _ := filepath.Abs(c.path(c.general.value("tlskeyfile", "key.pem")))
	e, named := c.general.find("tlscertfile")
	cert, key, err := readKeyPair(certPath, keyPath)
	if err != nil {
		if named {
			c.ask(e.at, "tlscertfile cannot be used (%v); set tls_cert and tls_key", err)
		}
		return
	}
	// INN's key is for the user news alone, and a node that cannot read its key does not start.
	if c.data == ServiceData {
		c.copies = []File{{certificateCopy, string(cert)}, {keyCopy, string(key)}}
		c.ask(place{"inn.conf", e.at.line}, "the service is not let into INN's files, so %s and %s are copies of %s and %s; have each renewal replace them",
			certificateCopy, keyCopy, certPath, keyPath)
		certPath, keyPath = certificateCopy, keyCopy
	}
	c.top.text("tls_cert", certPath)
	c.top.text("tls_key", keyPath)
}

func readKeyPair(certPath, keyPath string) (cert, key []byte, err error) {
	cert, err = os.ReadFile(certPath)
	if err != nil {
		return nil, nil, err
	}
	key, err = os.ReadFile(keyPath)
	if err != nil {
		return nil, nil, err
	}
	_, err = tls.X509KeyPair(cert, key)
	return cert, key, err
}
