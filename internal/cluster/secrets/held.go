// Package secrets keeps the cluster secret in a node's data folder, and changes it while the cluster runs.
package secrets

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// Held are the secrets that a node holds. Next and Old are set only during a rotation, and never both.
type Held struct {
	Used transport.Secret
	Next transport.Secret // accepted, but not used yet
	Old  transport.Secret // no longer used, but still accepted
}

// Accepted returns the secrets as the cluster port takes them.
func (h Held) Accepted() transport.Secrets { return transport.Secrets{Used: h.Used, Spare: h.spare()} }

func (h Held) spare() transport.Secret { return cmp.Or(h.Next, h.Old) }

// EverHeld reports whether a secret is one of these, or one that the node has given up.
func (h Held) EverHeld(secret transport.Secret, state *diskpb.State) bool {
	return secret == h.Used || secret == h.spare() || slices.Contains(state.GetFormerSecrets(), secret.Fingerprint())
}

// Load reads a member's secrets, which tell what step of a rotation it had reached.
func Load(dir *datadir.Dir) (Held, error) {
	used, err := ReadUsed(dir)
	if err != nil {
		return Held{}, err
	}
	next, err := readSpare(dir, datadir.NextSecret, used)
	if err != nil {
		return Held{}, err
	}
	old, err := readSpare(dir, datadir.OldSecret, used)
	if err != nil {
		return Held{}, err
	}
	return Held{used, next, old}, nil
}

// ReadUsed reads cluster.secret.
func ReadUsed(dir *datadir.Dir) (transport.Secret, error) { return read(dir, datadir.Secret) }

// WriteUsed replaces cluster.secret.
func WriteUsed(dir *datadir.Dir, secret transport.Secret) error {
	return write(dir, datadir.Secret, secret)
}

// readSpare returns the secret in a file, if there is one. A crash in the middle of a
// step can leave a file that repeats the secret in use, and that is removed.
func readSpare(dir *datadir.Dir, name string, used transport.Secret) (transport.Secret, error) {
	secret, err := read(dir, name)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return "", nil
	case secret == used:
		return "", dir.Remove(name)
	}
	return secret, err
}

func read(dir *datadir.Dir, name string) (transport.Secret, error) {
	text, err := dir.ReadText(name)
	if err != nil {
		return "", fmt.Errorf("cannot read the cluster secret: %w", err)
	}
	return transport.ParseSecret(text, dir.Path(name))
}

func write(dir *datadir.Dir, name string, secret transport.Secret) error {
	return dir.Write(name, []byte(secret+"\n"))
}
