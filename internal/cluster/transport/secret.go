package transport

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
)

// A Secret is what makes a process a member of a cluster.
type Secret string

// minSecretLength keeps passwords out: a secret is not stretched, and anyone
// who can reach the port can test guesses offline.
const minSecretLength = 32

// NewSecret returns a random secret.
func NewSecret() Secret {
	var b [32]byte
	_, _ = rand.Read(b[:]) // it never fails
	return Secret(hex.EncodeToString(b[:]))
}

// ReadSecret reads a secret file that an operator has named.
func ReadSecret(path string) (Secret, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return "", fmt.Errorf("cannot read the cluster secret: %w", err)
	}
	return ParseSecret(text, path)
}

// ParseSecret returns the secret in the text of a file. White space does not count.
func ParseSecret(text []byte, path string) (Secret, error) {
	secret := strings.Join(strings.Fields(string(text)), "")
	if len(secret) < minSecretLength {
		return "", fmt.Errorf("%s is not a cluster secret: it has fewer than %d characters; copy cluster.secret from a member's data folder",
			path, minSecretLength)
	}
	return Secret(secret), nil
}

// Secrets are what a member holds: one secret or, while that is being changed, two.
type Secrets struct {
	Used  Secret
	Spare Secret // accepted from others as well, if set
}

// All returns the secrets that are accepted.
func (s Secrets) All() []Secret {
	if s.Spare == "" {
		return []Secret{s.Used}
	}
	return []Secret{s.Used, s.Spare}
}

// Fingerprint names a secret without giving it away. That of no secret is "".
func (s Secret) Fingerprint() string {
	if s == "" {
		return ""
	}
	return hex.EncodeToString(s.derive("fingerprint")[:8])
}

// GossipKey returns the key that encrypts gossip.
func (s Secret) GossipKey() []byte { return s.derive("gossip") }

func (s Secret) derive(purpose string) []byte {
	key, err := hkdf.Key(sha256.New, []byte(s), nil, "usenetdht v1 "+purpose, 32)
	if err != nil {
		panic(err) // only for lengths that HKDF cannot give
	}
	return key
}
