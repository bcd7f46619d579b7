package secrets

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A member is a Rotator and its folder. It asks the others by looking at them.
type member struct {
	*Rotator
	t       *testing.T
	name    string
	dir     *datadir.Dir
	secrets transport.Secrets
	down    bool
	all     []*member
}

func newMembers(t *testing.T, fs vfs.FS, count int, secret transport.Secret) []*member {
	all := make([]*member, count)
	for i := range all {
		dir, err := datadir.Open(fs, t.TempDir())
		must(t, err)
		t.Cleanup(func() { _ = dir.Close() })
		state, err := nodestate.Open(dir)
		must(t, err)
		must(t, state.Change(nodestate.Identity{}.Record))
		must(t, WriteUsed(dir, secret))
		all[i] = &member{t: t, name: fmt.Sprint("n", i), dir: dir, all: all}
		all[i].restart()
	}
	return all
}

func (m *member) restart() {
	held, err := Load(m.dir)
	must(m.t, err)
	state, err := nodestate.Open(m.dir)
	must(m.t, err)
	m.secrets = held.Accepted()
	m.Rotator = NewRotator(held, Config{Dir: m.dir, State: state, Cluster: m, Log: slog.New(slog.DiscardHandler)})
}

func (m *member) Fingerprints(context.Context) (answers []membership.Fingerprints) {
	for _, other := range m.all {
		answer := membership.Fingerprints{Node: other.name}
		if !other.down || other == m {
			answer.Used = other.secrets.Used.Fingerprint()
			answer.Spare = other.secrets.Spare.Fingerprint()
		}
		answers = append(answers, answer)
	}
	return answers
}

// SetSecrets checks what a rotation promises: that any two members can talk throughout.
func (m *member) SetSecrets(secrets transport.Secrets) error {
	m.secrets = secrets
	for _, other := range m.all {
		if !slices.Contains(other.secrets.All(), secrets.Used) || !slices.Contains(secrets.All(), other.secrets.Used) {
			m.t.Fatalf("%s and %s cannot talk", m.name, other.name)
		}
	}
	return nil
}

func (m *member) rotate(next transport.Secret) Progress {
	m.t.Helper()
	progress, err := m.Rotate(m.t.Context(), next)
	must(m.t, err)
	return progress
}

func (m *member) refuses(next transport.Secret, want string) {
	m.t.Helper()
	before := m.secrets
	if _, err := m.Rotate(m.t.Context(), next); err == nil || !strings.Contains(err.Error(), want) || m.secrets != before {
		m.t.Errorf("got %v; want %q, and no change", err, want)
	}
}

func TestMembersCanTalkThroughoutInAnyOrderOfEvents(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		next := transport.NewSecret()
		members := newMembers(t, vfs.NewMem(), 3, transport.NewSecret())
		given := make(map[*member]bool)
		unfinished := func(m *member) bool { return m.secrets != transport.Secrets{Used: next} }
		for events := 0; slices.ContainsFunc(members, unfinished); events++ {
			if events == 10_000 {
				t.Fatalf("seed %d: the rotation does not finish", seed)
			}
			m := members[rng.IntN(len(members))]
			switch event := rng.IntN(6); {
			case event == 0:
				m.down = !m.down
			case event == 1:
				m.restart()
			case event == 2 && !given[m]:
				given[m] = true
				m.rotate(next)
			default:
				must(t, m.Advance(t.Context()))
			}
		}
	}
}

func TestRotationSaysWhomItAwaitsAndRefusesWhatWouldSplitIt(t *testing.T) {
	old := transport.NewSecret()
	members := newMembers(t, vfs.NewMem(), 2, old)
	a, b := members[0], members[1]
	a.refuses(old, "that is the secret in use")

	begun := a.rotate("")
	if begun.InUse || !slices.Equal(a.Awaited(), []string{"n1"}) || a.rotate("").Fingerprint != begun.Fingerprint {
		t.Errorf("after the first step: %+v", begun)
	}
	b.refuses("", "n0 has begun a change")

	next := transport.NewSecret()
	a.rotate(next) // nobody uses the one that it replaces
	if progress := b.rotate(next); !progress.InUse || !slices.Equal(progress.Awaited, []string{"n0"}) {
		t.Errorf("after the second step: %+v", progress)
	}
	a.refuses(transport.NewSecret(), "another new secret is in use")
	b.refuses(transport.NewSecret(), "another new secret is in use")

	must(t, a.Advance(t.Context()))
	a.restart()
	a.refuses(old, "has had that secret before")
}

func TestSecretsAreForTheirOwnerAlone(t *testing.T) {
	members := newMembers(t, vfs.Default, 2, transport.NewSecret())
	next := transport.NewSecret()
	members[0].rotate(next)
	members[1].rotate(next)
	for _, path := range []string{
		members[0].dir.Path(datadir.NextSecret),
		members[1].dir.Path(datadir.Secret),
		members[1].dir.Path(datadir.OldSecret),
	} {
		info, err := os.Stat(path)
		must(t, err)
		if info.Mode().Perm() != 0o600 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
	}
}
