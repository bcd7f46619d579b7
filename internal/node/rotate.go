package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

const rotationInterval = 500 * time.Millisecond

// A rotation changes the cluster secret in three steps, so that any two members can talk throughout:
//
//  1. Each operator gives a node the next secret, which it then accepts.
//  2. When all members accept it, each begins to use it.
//  3. When all use it, each gives up the old one.
//
// The new secret never crosses the cluster's connections: whoever is to be shut out can still join those.
type rotation struct {
	mu        sync.Mutex
	next, old transport.Secret // at most one is set
	state     atomic.Pointer[admin.Rotation]
}

func (r *rotation) spare() transport.Secret { return cmp.Or(r.next, r.old) }

// readRotation finds the step that was reached. A crash can leave a file that repeats the secret in use.
func (n *Node) readRotation() error {
	for name, into := range map[string]*transport.Secret{datadir.NextSecret: &n.rotation.next, datadir.OldSecret: &n.rotation.old} {
		secret, err := transport.ReadSecret(n.dir.Path(name))
		switch {
		case errors.Is(err, os.ErrNotExist):
			err = nil
		case secret == n.secret:
			err = n.dir.Remove(name)
		default:
			*into = secret
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hasHeld reports whether a secret is one of this node's, or ever was.
func (n *Node) hasHeld(secret transport.Secret) (held bool) {
	n.readState(func(s *diskpb.State) { held = slices.Contains(s.GetFormerSecrets(), secret.Fingerprint()) })
	return held || secret == n.secret || secret == n.rotation.spare()
}

func (n *Node) askFingerprints(ctx context.Context) ([]chord.Member, []membership.Fingerprints) {
	members := n.sortedMembers()
	return members, askEach(ctx, members, func(ctx context.Context, m chord.Member) membership.Fingerprints {
		if !m.Up {
			return membership.Fingerprints{}
		}
		return n.members.Fingerprints(ctx, m.Node)
	})
}

// Rotate gives the node the cluster's next secret. With none, it makes one, unless it has one.
func (n *Node) Rotate(ctx context.Context, next transport.Secret) (admin.Rotation, error) {
	r := &n.rotation
	r.mu.Lock()
	defer r.mu.Unlock()
	switch used := n.port.Secrets().Used; {
	case next == used && r.old == "":
		return admin.Rotation{}, errors.New("that is the secret in use, so nothing was changed; to join a change, copy " + datadir.NextSecret + " from the node that began it")
	case next != used && (r.spare() == "" || next != "" && next != r.next):
		if err := n.acceptNext(ctx, used, next); err != nil {
			return admin.Rotation{}, err
		}
	}
	err := n.advanceRotation(ctx)
	return *r.state.Load(), err
}

func (n *Node) acceptNext(ctx context.Context, used, next transport.Secret) error {
	r := &n.rotation
	if next != "" && n.hasHeld(next) {
		return errors.New("the cluster has had that secret before; copy " + datadir.NextSecret + " from the node that began the change")
	}
	members, held := n.askFingerprints(ctx)
	for i, m := range members {
		switch {
		case r.old != "" || r.next != "" && held[i].Used == r.next.Fingerprint():
			return errors.New("another new secret is in use already; let that change finish first")
		case next == "" && held[i].Spare != "":
			return fmt.Errorf("%s has begun a change; copy its %s here, and name that file", m.Name(), datadir.NextSecret)
		}
	}
	next = cmp.Or(next, transport.NewSecret())
	if err := n.dir.Write(datadir.NextSecret, []byte(next+"\n")); err != nil {
		return err
	}
	r.next = next
	n.options.Log.Info("this node accepts a new cluster secret", "fingerprint", next.Fingerprint())
	return n.members.SetSecrets(transport.Secrets{Used: used, Spare: next})
}

func (n *Node) keepRotating(ctx context.Context) {
	n.repeat(ctx, rotationInterval, "cannot change the cluster secret", func() error {
		n.rotation.mu.Lock()
		defer n.rotation.mu.Unlock()
		return n.advanceRotation(ctx)
	})
}

// advanceRotation takes the steps that all members are ready for.
func (n *Node) advanceRotation(ctx context.Context) (err error) {
	r := &n.rotation
	var awaited []string
	for r.spare() != "" && len(awaited) == 0 && err == nil {
		used := n.port.Secrets().Used
		wanted := cmp.Or(r.next, used).Fingerprint()
		members, held := n.askFingerprints(ctx)
		for i, m := range members {
			if held[i].Used != wanted && (r.next == "" || held[i].Spare != wanted) {
				awaited = append(awaited, m.Name())
			}
		}
		switch {
		case len(awaited) > 0:
		case r.next != "":
			err = n.useNext(used)
		default:
			err = n.dropOld(used)
		}
	}
	r.state.Store(&admin.Rotation{Fingerprint: cmp.Or(r.next, n.port.Secrets().Used).Fingerprint(), InUse: r.next == "", Awaited: awaited})
	return err
}

func (n *Node) useNext(used transport.Secret) error {
	r := &n.rotation
	if err := n.dir.Write(datadir.OldSecret, []byte(used+"\n")); err != nil {
		return err
	}
	if err := n.dir.Write(datadir.Secret, []byte(r.next+"\n")); err != nil {
		return err
	}
	secrets := transport.Secrets{Used: r.next, Spare: used}
	r.next, r.old = "", used
	return errors.Join(n.members.SetSecrets(secrets), n.dir.Remove(datadir.NextSecret))
}

func (n *Node) dropOld(used transport.Secret) error {
	r := &n.rotation
	// A secret_file setting may go on naming it.
	if err := n.changeState(func(s *diskpb.State) { s.FormerSecrets = append(s.FormerSecrets, r.old.Fingerprint()) }); err != nil {
		return err
	}
	if err := n.dir.Remove(datadir.OldSecret); err != nil {
		return err
	}
	r.old = ""
	n.options.Log.Info("the cluster secret has been changed, and the old one is refused", "fingerprint", used.Fingerprint())
	return n.members.SetSecrets(transport.Secrets{Used: used})
}
