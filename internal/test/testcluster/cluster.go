// Package testcluster runs real nodes, on real sockets, inside a test. Their
// data folders are on in-memory disks, whose power can be cut.
package testcluster

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/passingtone"
)

// Patience is how long a test waits for anything. Only a failing test uses it up.
const Patience = 60 * time.Second

// Main runs a package's tests, and fails if they leave goroutines behind.
func Main(m *testing.M) {
	// memberlist does not wait for a probe or a ping that is under way when it is shut down.
	const memberlist = "github.com/hashicorp/memberlist.(*Memberlist)."
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction(memberlist+"probeNode"), goleak.IgnoreAnyFunction(memberlist+"Ping"))
}

// A Cluster is some nodes that share a clock. It stops when the test ends.
type Cluster struct {
	t       testing.TB
	names   []string
	changes []func(*config.Settings)
	sites   []*Site
	skew    atomic.Int64
	timing  passingtone.Timing
	network network

	bodyPatience time.Duration
}

// An Option changes a new Cluster.
type Option func(*Cluster)

// Sites starts a node at each site. A name may be repeated. The default is one node, at "mit".
func Sites(names ...string) Option { return func(c *Cluster) { c.names = names } }

// Settings changes the settings of every node.
func Settings(change func(*config.Settings)) Option {
	return func(c *Cluster) { c.changes = append(c.changes, change) }
}

// Config gives every node the settings in the text of a configuration file.
func Config(text string) Option {
	return func(c *Cluster) { c.changes = append(c.changes, FromFile(c.t, text)) }
}

// FromFile returns the change that the text of a configuration file makes.
func FromFile(t testing.TB, text string) func(*config.Settings) {
	return func(s *config.Settings) {
		path := filepath.Join(t.TempDir(), "usenetdht.toml")
		Must(t, os.WriteFile(path, []byte(text), 0o600))
		Must(t, config.Decode(path, s))
	}
}

// Maintenance sets the timers of every node's maintenance.
func Maintenance(timing passingtone.Timing) Option { return func(c *Cluster) { c.timing = timing } }

// BodyPatience sets how long a reader waits for a body whose holders are away. By default it hardly does.
func BodyPatience(d time.Duration) Option { return func(c *Cluster) { c.bodyPatience = d } }

// Hasty makes maintenance act within a fraction of a second.
func Hasty() Option {
	return Maintenance(passingtone.Timing{Round: 400 * time.Millisecond, Thorough: 5 * time.Second, Settle: 100 * time.Millisecond})
}

// Soak reports whether the long forms of tests are wanted.
func Soak() bool { return os.Getenv("SOAK") != "" }

// Scale returns the amount for the short form of a test, or for the long.
func Scale[T any](short, long T) T {
	if Soak() {
		return long
	}
	return short
}

// New starts a cluster that has the groups local.test and local.other.
func New(t testing.TB, options ...Option) *Cluster {
	t.Helper()
	c := &Cluster{t: t, names: []string{"mit"}}
	for _, option := range options {
		option(c)
	}
	for _, name := range c.names {
		c.Add(name)
	}
	c.sites[0].AddGroups("local.test", "local.other")
	return c
}

// Empty returns a cluster that has no node yet. The first that starts founds it.
func Empty(t testing.TB) *Cluster { return &Cluster{t: t} }

// Site returns the first node of a site.
func (c *Cluster) Site(name string) *Site {
	return c.sites[slices.IndexFunc(c.sites, func(s *Site) bool { return s.Name == name })]
}

// All returns every node, running or not.
func (c *Cluster) All() []*Site { return slices.Clone(c.sites) }

// Running returns the nodes that are running.
func (c *Cluster) Running() []*Site {
	return slices.DeleteFunc(c.All(), func(s *Site) bool { return s.Node == nil })
}

// Now returns the nodes' time.
func (c *Cluster) Now() time.Time { return time.Now().Add(time.Duration(c.skew.Load())) }

// Advance moves the nodes' clocks, and lets each see that the others have moved too.
func (c *Cluster) Advance(d time.Duration) {
	c.skew.Add(int64(d))
	c.Stabilize()
}

// Stabilize has each running node exchange with all others now.
func (c *Cluster) Stabilize() {
	for _, s := range c.Running() {
		s.Node.Ring().Stabilize(c.t.Context())
	}
}

// Await waits until a condition holds.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Must fails the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Host returns a loopback address for one node alone, where the system has more than
// one. Then nothing else can take the node's ports while it is down.
func Host() string {
	host := fmt.Sprintf("127.%d.%d.%d", 1+rand.IntN(254), rand.IntN(256), 1+rand.IntN(254))
	l, err := net.Listen("tcp", host+":0")
	if err != nil {
		return "127.0.0.1"
	}
	_ = l.Close()
	return host
}
