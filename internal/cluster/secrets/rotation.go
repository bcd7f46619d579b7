package secrets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// A Cluster is the members, as a rotation deals with them.
type Cluster interface {
	// Fingerprints asks every member, this node included, which secrets it holds.
	Fingerprints(ctx context.Context) []membership.Fingerprints
	// SetSecrets changes what this node uses and accepts, and so what it answers.
	SetSecrets(transport.Secrets) error
}

// Config sets up a Rotator.
type Config struct {
	Dir     *datadir.Dir
	State   *nodestate.File
	Cluster Cluster
	Log     *slog.Logger
}

// A Rotator changes the cluster secret in three steps, so that any two members can talk throughout:
//
//  1. Each operator gives a node the next secret, which it then accepts.
//  2. When all members accept it, each begins to use it.
//  3. When all use it, each gives up the old one.
//
// A node stores each step before it tells of it. The others take their next step on its
// word, and would shut it out if a power cut could take that word back.
//
// The new secret never crosses the cluster's connections: whoever is to be shut out can still join those.
type Rotator struct {
	config   Config
	progress atomic.Pointer[Progress]

	mu   sync.Mutex // also over the secrets' files
	held Held
}

// Progress is how far a rotation has come. With nobody awaited, it is done.
type Progress struct {
	Fingerprint string // of the new secret
	InUse       bool   // at this node
	Awaited     []string
}

// NewRotator goes on from the secrets that a node holds.
func NewRotator(held Held, config Config) *Rotator {
	r := &Rotator{config: config, held: held}
	r.progress.Store(new(Progress))
	return r
}

// Awaited names the members that a rotation was waiting for when they were last asked.
func (r *Rotator) Awaited() []string { return r.progress.Load().Awaited }

// Pause keeps the secrets' files as they are, and so in step with each other, until resume is called.
func (r *Rotator) Pause() (resume func()) {
	r.mu.Lock()
	return r.mu.Unlock
}

// Rotate gives the node the cluster's next secret. Given none, it makes one, unless a
// rotation is under way. To repeat a call is harmless, and tells the progress.
func (r *Rotator) Rotate(ctx context.Context, next transport.Secret) (Progress, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if next == r.held.Used && r.held.Old == "" {
		return Progress{}, errors.New("that is the secret in use, so nothing was changed; to join a change, copy " + datadir.NextSecret + " from the node that began it")
	}
	underWay := r.held.spare() != ""
	repeated := underWay && (next == "" || next == r.held.Next || next == r.held.Used)
	if !repeated {
		if err := r.acceptNext(ctx, next); err != nil {
			return Progress{}, err
		}
	}
	err := r.advance(ctx)
	return *r.progress.Load(), err
}

// Advance takes the steps that all members are ready for. It is to be called often.
func (r *Rotator) Advance(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.advance(ctx)
}

func (r *Rotator) advance(ctx context.Context) error {
	awaited, err := r.takeSteps(ctx)
	r.progress.Store(&Progress{Fingerprint: r.newest(), InUse: r.held.Next == "", Awaited: awaited})
	return err
}

// newest returns the fingerprint of the secret that a rotation ends with.
func (r *Rotator) newest() string { return cmp.Or(r.held.Next, r.held.Used).Fingerprint() }

func (r *Rotator) takeSteps(ctx context.Context) (awaited []string, err error) {
	for r.held.spare() != "" {
		if awaited := r.notReady(ctx); len(awaited) > 0 {
			return awaited, nil
		}
		step := r.dropOld
		if r.held.Next != "" {
			step = r.useNext
		}
		if err := step(); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// notReady names the members that this node's next step would shut out.
func (r *Rotator) notReady(ctx context.Context) (names []string) {
	newest := r.newest()
	acceptingIsEnough := r.held.Next != ""
	for _, member := range r.config.Cluster.Fingerprints(ctx) {
		ready := member.Used == newest || acceptingIsEnough && member.Spare == newest
		if !ready {
			names = append(names, member.Node)
		}
	}
	return names
}

// acceptNext is step 1. It may replace a next secret that no member uses yet.
func (r *Rotator) acceptNext(ctx context.Context, next transport.Secret) error {
	if next != "" && r.held.EverHeld(next, r.config.State.Get()) {
		return errors.New("the cluster has had that secret before; copy " + datadir.NextSecret + " from the node that began the change")
	}
	for _, member := range r.config.Cluster.Fingerprints(ctx) {
		usesOurNext := r.held.Next != "" && member.Used == r.held.Next.Fingerprint()
		if r.held.Old != "" || usesOurNext {
			return errors.New("another new secret is in use already; let that change finish first")
		}
		if next == "" && member.Spare != "" {
			return fmt.Errorf("%s has begun a change; copy its %s here, and name that file", member.Node, datadir.NextSecret)
		}
	}
	if next == "" {
		next = transport.NewSecret()
	}
	if err := write(r.config.Dir, datadir.NextSecret, next); err != nil {
		return err
	}
	r.config.Log.Info("this node accepts a new cluster secret", "fingerprint", next.Fingerprint())
	return r.hold(Held{Used: r.held.Used, Next: next})
}

// useNext is step 2. After each change to the folder, its files still hold both secrets.
func (r *Rotator) useNext() error {
	if err := write(r.config.Dir, datadir.OldSecret, r.held.Used); err != nil {
		return err
	}
	if err := WriteUsed(r.config.Dir, r.held.Next); err != nil {
		return err
	}
	err := r.hold(Held{Used: r.held.Next, Old: r.held.Used})
	return errors.Join(err, r.config.Dir.Remove(datadir.NextSecret))
}

// dropOld is step 3. The old secret's fingerprint is kept, since a secret_file setting may go on naming it.
func (r *Rotator) dropOld() error {
	old := r.held.Old.Fingerprint()
	err := r.config.State.Change(func(s *diskpb.State) {
		if !slices.Contains(s.GetFormerSecrets(), old) {
			s.FormerSecrets = append(s.FormerSecrets, old)
		}
	})
	if err != nil {
		return err
	}
	if err := r.config.Dir.Remove(datadir.OldSecret); err != nil {
		return err
	}
	r.config.Log.Info("the cluster secret has been changed, and the old one is refused", "fingerprint", r.held.Used.Fingerprint())
	return r.hold(Held{Used: r.held.Used})
}

func (r *Rotator) hold(held Held) error {
	r.held = held
	return r.config.Cluster.SetSecrets(held.Accepted())
}
