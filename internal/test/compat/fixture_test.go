package compat

import (
	"archive/zip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A fixture is the folder of testdata that one release wrote. It holds:
//
//	NODE.zip       the data folder of each node
//	NODE.txt       the transcript of that node's last answers
//	NODE.addr      the cluster address that it had
//	backup.tar.gz  a backup of the leader, with its objects
//	policy.toml    the cluster policy, as "policy show" printed it
//	time           when all this was written
type fixture string

func fixtureOf(release string) fixture { return fixture(filepath.Join("testdata", release)) }

// The nodes of a fixture. Each site holds one copy of every article.
const (
	leader   = "leader"   // at mit
	follower = "follower" // at mit; it stores nothing, and has a read cache
	remote   = "remote"   // at nyu; it was killed, so its folder is as a crash leaves it
)

const followerSettings = `
roles = ["frontend"]
cache = "4MiB"
`

// What the tests must know of a fixture's content.
const (
	user         = "alice" // at the leader
	password     = "open sesame"
	oldPassword  = "changed since"
	removedUser  = "bob"
	usersPost    = "<locked@fixture.example>"
	purged       = "<purged@fixture.example>"
	purgedEarly  = "<purged-before-it-came@fixture.example>"
	removedGroup = "local.removed"
	removedHigh  = 2 // the articles that it had
)

// lastingGroups keep their articles for ever.
var lastingGroups = []string{"local.test", "local.other", "local.moved", "local.empty"}

// briefGroups have a retention each, and so a bucket each. The shortest comes first.
var briefGroups = []struct {
	name string
	keep time.Duration
}{
	{"brief.day", 24 * time.Hour},
	{"brief.month", 30 * 24 * time.Hour},
	{"brief.year", 365 * 24 * time.Hour},
}

// allGroups returns the lasting groups, and then the brief ones.
func allGroups() []string {
	groups := append([]string{}, lastingGroups...)
	for _, g := range briefGroups {
		groups = append(groups, g.name)
	}
	return groups
}

func (f fixture) path(name string) string { return filepath.Join(string(f), name) }

func (f fixture) transcript(t *testing.T, node string) transcript {
	t.Helper()
	return readTranscript(t, f.path(node+".txt"))
}

func (f fixture) address(t *testing.T, node string) string {
	t.Helper()
	return strings.TrimSpace(readFile(t, f.path(node+".addr")))
}

func (f fixture) written(t *testing.T) time.Time {
	t.Helper()
	written, err := time.Parse(time.RFC3339, strings.TrimSpace(readFile(t, f.path("time"))))
	tc.Must(t, err)
	return written
}

// unpack returns a fresh copy of a node's data folder.
func (f fixture) unpack(t *testing.T, node string) string {
	t.Helper()
	archive, err := zip.OpenReader(f.path(node + ".zip"))
	tc.Must(t, err)
	data := t.TempDir()
	tc.Must(t, os.CopyFS(data, archive))
	tc.Must(t, archive.Close())
	return data
}
