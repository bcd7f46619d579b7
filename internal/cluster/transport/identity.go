package transport

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"math/big"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

// anyMember is a name in every member's certificate.
const anyMember = "member.usenetdht.invalid"

func nodeName(id chord.NodeID) string { return id.String() + ".usenetdht.invalid" }

// authority returns the certificate authority that every member derives from the secret.
func (s Secret) authority() (*x509.Certificate, ed25519.PrivateKey, error) {
	key := ed25519.NewKeyFromSeed(s.derive("authority"))
	template := timeless("usenetdht cluster")
	template.IsCA = true
	template.BasicConstraintsValid = true
	template.KeyUsage = x509.KeyUsageCertSign
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	return certificate, key, err
}

// newTLSConfig returns the settings for both ends of a connection. A member signs its own certificate.
func newTLSConfig(secrets Secrets, self chord.NodeID) (*tls.Config, error) {
	trusted := x509.NewCertPool()
	for _, secret := range secrets.All() {
		authority, _, err := secret.authority()
		if err != nil {
			return nil, err
		}
		trusted.AddCert(authority)
	}
	authority, authorityKey, err := secrets.Used.authority()
	if err != nil {
		return nil, err
	}

	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	template := timeless(self.String())
	template.DNSNames = []string{anyMember, nodeName(self)}
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	der, err := x509.CreateCertificate(rand.Reader, template, authority, public, authorityKey)
	if err != nil {
		return nil, err
	}

	return &tls.Config{
		MinVersion:                  tls.VersionTLS13,
		Certificates:                []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		NextProtos:                  []string{RPC.packed(), NNTP.packed(), string(RPC), string(Gossip), string(NNTP)}, // the answering end's order decides
		RootCAs:                     trusted,
		ClientCAs:                   trusted,
		ClientAuth:                  tls.RequireAndVerifyClientCert,
		SessionTicketsDisabled:      true,
		DynamicRecordSizingDisabled: true,
	}, nil
}

// timeless returns a certificate that no clock, however wrong, finds expired.
func timeless(name string) *x509.Certificate {
	return &x509.Certificate{
		SerialNumber: big.NewInt(1),
		Subject:      pkix.Name{CommonName: name},
		NotBefore:    time.Unix(0, 0),
		NotAfter:     time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC), // RFC 5280 §4.1.2.5
	}
}
