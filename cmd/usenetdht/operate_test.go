package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func threeSites(t *testing.T) (mit, nyu, cmu *site) {
	t.Parallel()
	mit = newSite(t, "mit").serve()
	nyu, cmu = newSite(t, "nyu").serve(mit.invitation()...), newSite(t, "cmu").serve(mit.invitation()...)
	mit.do("group", "add", "local.test")
	return mit, nyu, cmu
}

// post posts articles whose bodies are their numbers, and returns their IDs.
func (s *site) post(count int) (ids []string) {
	c := s.dial()
	for n := range count {
		ids = append(ids, c.Post("local.test", fmt.Sprint("article ", n)))
	}
	return ids
}

func (s *site) read(ids []string) {
	c := s.dial()
	for n, id := range ids {
		c.AwaitBody(id, fmt.Sprint("article ", n))
	}
}

func (s *site) nodeName() string { return s.await(`msg=ready node=(\S+)`)[1] }

func TestFrozenNodeIsGoneRoundAndCatchesUp(t *testing.T) {
	mit, nyu, cmu := threeSites(t)
	before := mit.post(10)
	tc.Must(t, nyu.cmd.Process.Signal(syscall.SIGSTOP))
	cmu.read(before)
	during := cmu.post(10)
	mit.read(during)
	refuse(t, "does not answer", "status", "--data", nyu.data)
	tc.Must(t, nyu.cmd.Process.Signal(syscall.SIGCONT))
	for _, id := range during {
		if reply := nyu.dial().Ask("STAT " + id); strings.HasPrefix(reply, "430") {
			t.Errorf("just after its thaw, it denies %s", id)
		}
	}
	nyu.read(during)
	tc.Await(t, "all three are up", func() bool { return strings.Count(mit.do("status", "--json"), `"state": "up"`) == 3 })
}

func TestDrainAndRemove(t *testing.T) {
	mit, nyu, cmu := threeSites(t)
	ids := cmu.post(30)
	refuse(t, "is up; drain it", "node", "remove", cmu.nodeName(), "--data", mit.data)
	if said := cmu.do("node", "drain"); !strings.Contains(said, cmu.nodeName()+" is safe to switch off") {
		t.Fatalf("drain said %q", said)
	}
	cmu.terminate()
	mit.do("node", "remove", cmu.nodeName())
	if nodes := decode[statusJSON](t, nyu.do("status", "--json")).Nodes; len(nodes) != 2 || nodes[0].Objects != 30 || nodes[1].Objects != 30 {
		t.Errorf("nodes: %+v", nodes)
	}
	nyu.read(ids)
	if again := start(t, cmu.command()...); again.exitCode() != 1 || !strings.Contains(again.String(), "has been removed from its cluster") {
		t.Errorf("the removed node said %q", again)
	}

	mit.kill()
	refuse(t, "no other front end is up", "node", "drain", "--data", nyu.awaitDown(mit).data)
	nyu.do("node", "remove", mit.nodeName())
	nyu.read(nyu.post(1))
}

func (s *site) awaitDown(other *site) *site {
	s.await(`node is down" node=` + other.nodeName())
	return s
}

func TestClusterThatHasMovedWholeJoinsUpAgain(t *testing.T) {
	mit, nyu, cmu := threeSites(t)
	for _, s := range []*site{mit, nyu, cmu} {
		s.kill()
		s.cluster = tc.Host() + ":0"
	}
	mit.serve()
	nyu.serve("--join", mit.cluster)
	cmu.serve("--join", mit.cluster).read(nyu.post(3))

	stray := newSite(t, "stray").serve()
	stray.terminate()
	refuse(t, "has founded a cluster of its own", stray.command("--join", mit.cluster)...)
	unreachable := start(t, newSite(t, "hidden").command(append(mit.invitation(), "--advertise", stray.cluster)...)...)
	unreachable.await("the cluster cannot reach this node at " + stray.cluster)
}

func TestVerifyAndRebuild(t *testing.T) {
	t.Parallel()
	mit := newSite(t, "mit").serve()
	mit.do("group", "add", "local.test")
	ids := mit.post(3)
	refuse(t, "in use by another process", "verify", "--data", mit.data)
	mit.terminate()

	manifests, err := filepath.Glob(filepath.Join(mit.data, "objects", "index", "MANIFEST*"))
	tc.Must(t, errors.Join(err, os.Remove(manifests[len(manifests)-1])))
	refuse(t, "run usenetdht verify --rebuild", mit.command()...)
	if said := mit.do("verify", "--rebuild"); !strings.HasPrefix(said, "3 objects are sound") {
		t.Errorf("verify said %q", said)
	}

	buckets, err := filepath.Glob(filepath.Join(mit.data, "objects", "buckets", "*", "*"))
	tc.Must(t, err)
	content, err := os.ReadFile(buckets[0])
	tc.Must(t, errors.Join(err, os.WriteFile(buckets[0], bytes.Replace(content, []byte("article 2"), []byte("article 3"), 1), 0o600)))
	if verify := start(t, "verify", "--data", mit.data); verify.exitCode() != 1 || !strings.Contains(verify.String(), "1 object was damaged") {
		t.Errorf("verify said %q", verify)
	}
	mit.serve().read(ids[:2])
	mit.dial().Expect("BODY "+ids[2], "430")
}

func TestPolicyCommands(t *testing.T) {
	t.Parallel()
	mit, path := newSite(t, "mit").serve("--retention", "90d"), filepath.Join(t.TempDir(), "policy.toml")
	changed := strings.Replace(mit.do("policy", "show"), `keep = "90d"`, `keep = "1y"`, 1)
	tc.Must(t, os.WriteFile(path, []byte(changed), 0o600))
	mit.do("policy", "set", path)
	mit.kill()
	if shown := mit.serve().do("policy", "show"); shown != changed || !strings.Contains(shown, "1y") {
		t.Errorf("shown:\n%s", shown)
	}
}

func TestUserCommands(t *testing.T) {
	t.Parallel()
	mit := newSite(t, "mit").serve()
	enter := func(input string, args ...string) {
		if p := startWith(t, input, append(args, "--data", mit.data)...); p.exitCode() != 0 {
			t.Fatalf("%q failed", args)
		}
	}
	enter("first\r\n", "user", "add", "alice")
	enter("other", "user", "add", "bob")
	mit.dial().LogIn("alice", "first", "281")
	enter("two words\n", "user", "passwd", "alice")
	mit.do("user", "remove", "bob")
	refuse(t, "a password needs", "user", "add", "carol", "--data", mit.data)
	mit.dial().LogIn("alice", "first", "481").LogIn("bob", "other", "481").LogIn("alice", "two words", "281")
	stored, err := os.ReadFile(filepath.Join(mit.data, "news", "users.json"))
	if list := mit.do("user", "list"); list != "alice\n" || err != nil || bytes.Contains(stored, []byte("words")) {
		t.Errorf("the list is %q, and the file %s, %v", list, stored, err)
	}
}

func TestBench(t *testing.T) {
	t.Parallel()
	mit := newSite(t, "mit").serve()
	refuse(t, "load.g19 must exist", "bench", mit.nntp)
	groups := []string{"group", "add"}
	for g := range 20 {
		groups = append(groups, fmt.Sprint("load.g", g))
	}
	mit.do(groups...)
	said := succeed(t, "bench", mit.nntp, "--texts", "40", "--binaries", "3", "--mixed", "2", "--singles", "5")
	if objects := decode[statusJSON](t, mit.do("status", "--json")).Nodes[0].Objects; objects != 50 || strings.Count(said, "\n") != 16 {
		t.Errorf("%d objects, and:\n%s", objects, said)
	}
}
