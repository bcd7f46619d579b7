package testcluster

import (
	"bytes"
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/admin"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/datadir"
	"github.com/usenetdht/usenetdht/internal/node"
)

// A Site is one node of a Cluster.
type Site struct {
	Name     string
	Settings config.Settings // for the next Start
	Node     *node.Node      // nil while it is down

	t       testing.TB
	cluster *Cluster
	disk    *vfs.MemFS

	mu    sync.Mutex
	log   bytes.Buffer
	fault func(errorfs.Op) error
}

// Add starts another node, which joins through one that is running.
func (c *Cluster) Add(name string, changes ...func(*config.Settings)) *Site {
	c.t.Helper()
	s := &Site{Name: name, Settings: config.Default(), t: c.t, cluster: c, disk: vfs.NewCrashableMem()}
	addr := Host() + ":0"
	s.Settings.Site, s.Settings.Data, s.Settings.Capacity, s.Settings.Cache = name, c.t.TempDir(), 1e9, 0
	s.Settings.NNTP, s.Settings.Cluster, s.Settings.HTTP = addr, addr, addr
	if running := c.Running(); len(running) > 0 {
		s.Settings.Join, s.Settings.SecretFile = running[0].Settings.Cluster, filepath.Join(running[0].Settings.Data, datadir.Secret)
	}
	for _, change := range slices.Concat(c.changes, changes) {
		change(&s.Settings)
	}
	c.sites = append(c.sites, s)
	c.t.Cleanup(func() {
		if s.Kill(); c.t.Failed() {
			c.t.Logf("log of %s:\n%s", name, s.Log())
		}
	})
	s.Start()
	return s
}

// Start starts a node that is down, at the addresses that it had.
func (s *Site) Start() {
	s.t.Helper()
	n, err := node.Start(s.t.Context(), s.Settings, node.Options{
		Log:     slog.New(slog.NewTextHandler(logWriter{s}, nil)),
		Version: "test",
		FS:      errorfs.Wrap(s.disk, errorfs.InjectorFunc(s.inject)),
		Now:     s.cluster.Now,
	})
	Must(s.t, err)
	s.Node = n
	s.Settings.Cluster, s.Settings.HTTP = n.Addrs().Cluster, n.Addrs().HTTP
	if n.Addrs().NNTP != "" {
		s.Settings.NNTP = n.Addrs().NNTP
	}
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
	s.disk = s.disk.CrashClone(vfs.CrashCloneCfg{})
	now, cancel := context.WithCancel(context.Background())
	cancel()
	Must(s.t, s.Node.Close(now))
	s.Node = nil
}

// Erase removes a folder of the stores from the disk of a node that is down.
func (s *Site) Erase(name string) {
	s.t.Helper()
	Must(s.t, s.disk.RemoveAll(filepath.Join(s.Settings.Data, name)))
}

// OnDisk calls fault before each disk operation, which fails if fault does. nil ends that.
func (s *Site) OnDisk(fault func(errorfs.Op) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = fault
}

func (s *Site) inject(op errorfs.Op) error {
	s.mu.Lock()
	fault := s.fault
	s.mu.Unlock()
	if fault == nil {
		return nil
	}
	return fault(op)
}

type logWriter struct{ *Site }

func (w logWriter) Write(b []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.log.Write(b)
}

// Log returns what the node has logged.
func (s *Site) Log() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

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
