package access

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
)

type certificate struct {
	paths [2]string
	log   *slog.Logger

	mu      sync.Mutex
	stamp   string // of the files when they were last read
	current *tls.Certificate
}

// NewTLSConfig returns a server's settings. The certificate is read again whenever its files change.
func NewTLSConfig(certPath, keyPath string, log *slog.Logger) (*tls.Config, error) {
	c := &certificate{paths: [2]string{certPath, keyPath}, log: log}
	if err := c.refresh(); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: c.get}, nil
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.refresh(); err != nil { // a renewal may have replaced only one of the files so far
		c.log.Warn("keeping the old certificate", "err", err)
	}
	return c.current, nil
}

func (c *certificate) refresh() error {
	stamp := "read"
	for _, path := range c.paths {
		if info, err := os.Stat(path); err == nil {
			stamp += fmt.Sprint(info.ModTime().UnixNano(), info.Size(), info.Mode())
		}
	}
	if stamp == c.stamp {
		return nil
	}
	c.stamp = stamp
	chain, chainErr := textfile.Read(c.paths[0])
	key, keyErr := textfile.Read(c.paths[1])
	pair, err := tls.X509KeyPair(chain, key)
	if err = cmp.Or(chainErr, keyErr, err); err != nil {
		return fmt.Errorf("cannot use the certificate %s with the key %s: %w", c.paths[0], c.paths[1], err)
	}
	c.current = &pair
	return nil
}
