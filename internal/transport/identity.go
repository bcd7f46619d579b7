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

// newTLSConfig returns the settings for both ends of a connection. Every member
// derives the same authority from the secret, and signs its own certificate with it.
func newTLSConfig(secret Secret, self chord.NodeID) (*tls.Config, error) {
	authorityKey := ed25519.NewKeyFromSeed(secret.derive("authority"))
	template := timeless("usenetdht cluster")
	template.IsCA, template.BasicConstraintsValid, template.KeyUsage = true, true, x509.KeyUsageCertSign
	der, err := x509.CreateCertificate(rand.Reader, template, template, authorityKey.Public(), authorityKey)
	if err != nil {
		return nil, err
	}
	authority, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}

	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	template = timeless(self.String())
	template.DNSNames = []string{anyMember, nodeName(self)}
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	if der, err = x509.CreateCertificate(rand.Reader, template, authority, public, authorityKey); err != nil {
		return nil, err
	}

	trusted := x509.NewCertPool()
	trusted.AddCert(authority)
	return &tls.Config{
		MinVersion:                  tls.VersionTLS13,
		Certificates:                []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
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
