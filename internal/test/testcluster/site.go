package testcluster

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/node"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/test/transcript"
)

// A Site is one node of a Cluster.
type Site struct {
	Name     string
	Settings config.Settings // for the next Start
	Node     *node.Node      // nil while it is down
	Disk     *vfs.MemFS      // its whole data folder, for the next Start
	// Hardware, if set, stands between the node and its Disk.
	Hardware func(vfs.FS) vfs.FS

	t       testing.TB
	cluster *Cluster
	skew    atomic.Int64
	log     transcript.Buffer

	mu      sync.Mutex
	fault   func(errorfs.Op) error
	guise   *net.TCPAddr // of the next client
	clients []net.Conn
	dead    bool
}

// Add starts another node, which joins through one that is running.
func (c *Cluster) Add(name string, changes ...func(*config.Settings)) *Site {
	c.t.Helper()
	s := c.Prepare(name, changes...)
	s.Start()
	return s
}

// Prepare is Add without the start.
func (c *Cluster) Prepare(name string, changes ...func(*config.Settings)) *Site {
	c.t.Helper()
	s := &Site{
		Name:     name,
		Settings: c.settingsFor(name),
		Disk:     vfs.NewCrashableMem(),
		t:        c.t,
		cluster:  c,
	}
	for _, change := range slices.Concat(c.changes, changes) {
		change(&s.Settings)
	}
	c.sites = append(c.sites, s)
	c.t.Cleanup(func() {
		s.Kill()
		s.Disk = vfs.NewCrashableMem() // a parent test keeps what its subtests have referred to
		if c.t.Failed() {
			c.t.Logf("log of %s:\n%s", name, s.Log())
		}
	})
	return s
}

func (c *Cluster) settingsFor(site string) config.Settings {
	c.t.Helper()
	addr := Host() + ":0"
	s := config.Default()
	s.Site = site
	s.Data = c.t.TempDir() // on the real disk, it holds only the lock and the sockets
	s.Capacity = 1e9
	s.Cache = 0
	s.NNTP = addr
	s.Cluster = addr
	s.HTTP = addr
	if running := c.Running(); len(running) > 0 {
		s.Join = running[0].Settings.Cluster
		s.SecretFile = filepath.Join(c.t.TempDir(), datadir.Secret)
		Must(c.t, os.WriteFile(s.SecretFile, running[0].ReadFile(datadir.Secret), 0o600))
	}
	return s
}

// Start starts a node that is down, at the addresses that it had.
func (s *Site) Start() {
	s.t.Helper()
	Must(s.t, s.TryStart())
}

// TryStart is Start for a node that may refuse.
//
// A program that a parallel test is starting holds a copy of each socket of this process, from its fork until
// its exec. So the addresses of a node that has just stopped may be taken for a moment longer.
func (s *Site) TryStart() error {
	deadline := time.Now().Add(forkPatience)
	for {
		err := s.start()
		if !errors.Is(err, node.ErrAddressInUse) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

const forkPatience = 2 * time.Second

func (s *Site) start() error {
	var disk vfs.FS = s.Disk
	if s.Hardware != nil {
		disk = s.Hardware(disk)
	}
	n, err := node.Start(s.t.Context(), s.Settings, node.Options{
		Log:     slog.New(slog.NewTextHandler(&s.log, nil)),
		Version: "test",
		FS:      errorfs.Wrap(disk, errorfs.InjectorFunc(s.inject)),
		Now:     func() time.Time { return s.cluster.Now().Add(time.Duration(s.skew.Load())) },
		Bind:    func(addr string) (transport.Sockets, error) { return s.cluster.network.bind(s, addr) },

		Intercept:    func(l net.Listener) net.Listener { return disguises{mortal{l, s}, s} },
		Maintenance:  s.cluster.timing,
		BodyPatience: cmp.Or(s.cluster.bodyPatience, time.Millisecond),
	})
	if err != nil {
		return err
	}
	s.Node = n
	addrs := n.Addrs()
	s.Settings.Cluster = addrs.Cluster
	s.Settings.HTTP = addrs.HTTP
	if addrs.NNTP != "" {
		s.Settings.NNTP = addrs.NNTP
		s.Settings.NNTPS = addrs.NNTPS
		s.Settings.Web = addrs.Web
	}
	return nil
}

// Stop stops the node as SIGTERM does.
func (s *Site) Stop() {
	s.t.Helper()
	Must(s.t, s.Node.Close(context.Background()))
	s.Node = nil
}

// Kill cuts the node's power: it says no goodbye, and loses what it had not synced.
func (s *Site) Kill() {
	s.t.Helper()
	if s.Node == nil {
		return
	}
	s.silence(true)
	defer s.silence(false)
	s.Disk = s.Disk.CrashClone(vfs.CrashCloneCfg{})
	now, cancel := context.WithCancel(context.Background())
	cancel()
	Must(s.t, s.Node.Close(now))
	s.Node = nil
}

// Log returns what the node has logged.
func (s *Site) Log() string { return s.log.String() }

// News returns the node's front end.
func (s *Site) News() *frontend.Server {
	s.t.Helper()
	news, err := s.Node.News()
	Must(s.t, err)
	return news
}

// AddGroups adds groups, each given as "name" or "name status".
func (s *Site) AddGroups(lines ...string) {
	s.t.Helper()
	var groups []frontend.Group
	for _, line := range lines {
		name, status, _ := strings.Cut(line, " ")
		groups = append(groups, frontend.Group{Name: name, Status: status})
	}
	_, err := admin.AddGroups.Do(s.t.Context(), s.Settings.Data, groups)
	Must(s.t, err)
}

// Copies returns the site of each node that answers and holds an article.
func (s *Site) Copies(id string) []string {
	s.t.Helper()
	location, err := admin.Locate.Do(s.t.Context(), s.Settings.Data, id)
	Must(s.t, err)
	var sites []string
	for _, place := range location.Copies {
		sites = append(sites, place.Site)
	}
	return sites
}

// Objects returns the number of objects on all nodes that answer.
func (s *Site) Objects() (total int) {
	for _, n := range s.Node.Status(s.t.Context()).Nodes {
		total += int(n.Objects)
	}
	return total
}

// AwaitHealth returns as soon as the node's status is healthy.
func (s *Site) AwaitHealth() {
	s.t.Helper()
	Await(s.t, s.Name+" says that all is well", func() bool { return s.Node.Status(s.t.Context()).Health.State == admin.Healthy })
}

// Status returns what the node says of itself.
func (s *Site) Status() admin.NodeStatus {
	nodes := s.Node.Status(s.t.Context()).Nodes
	return nodes[slices.IndexFunc(nodes, func(n admin.NodeStatus) bool { return n.ID == s.Node.Self().ID })]
}

// SetPolicy sets the cluster policy from the text of a file.
func (s *Site) SetPolicy(text string) {
	s.t.Helper()
	_, err := admin.SetPolicy.Do(s.t.Context(), s.Settings.Data, s.readPolicy(text))
	Must(s.t, err)
}

// Restamp is SetPolicy with --stored. It returns when the nodes that are up have applied the policy.
func (s *Site) Restamp(text string) {
	s.t.Helper()
	_, err := admin.Restamp.Do(s.t.Context(), s.Settings.Data, s.readPolicy(text))
	Must(s.t, err)
	Await(s.t, "the policy is applied", func() bool { return len(s.Node.Unrestamped(s.t.Context()).Busy) == 0 })
}

func (s *Site) readPolicy(text string) policy.File {
	s.t.Helper()
	path := filepath.Join(s.t.TempDir(), "policy.toml")
	Must(s.t, os.WriteFile(path, []byte(text), 0o600))
	f, err := policy.Read(path)
	Must(s.t, err)
	return f
}

// Dial connects to the node.
func (s *Site) Dial() *Conn {
	s.t.Helper()
	return Dial(s.t, s.Settings.NNTP)
}

// Post posts an article on a new connection, and returns its Message-ID.
func (s *Site) Post(groups, body string) string {
	s.t.Helper()
	c := s.Dial()
	defer c.Close()
	return c.Post(groups, body)
}

// AwaitBody waits until the node lists an article, and checks its body.
func (s *Site) AwaitBody(id, body string) {
	s.t.Helper()
	c := s.Dial()
	defer c.Close()
	c.AwaitBody(id, body)
}
