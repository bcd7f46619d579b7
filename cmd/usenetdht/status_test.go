package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestStatusTellsHealthByItsExitCode(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	data, nyu := c.Site("mit").Settings.Data, c.Site("nyu").Node.Self().Name()
	if said := succeed(t, "status", "--wait", "1m", "--data", data); !strings.Contains(said, "All is well: 2 nodes at 2 sites") {
		t.Errorf("status said %q", said)
	}
	if said := succeed(t, "status", "--json", "--data", data); !strings.Contains(said, `"problems": []`) {
		t.Errorf("status --json said %s", said)
	}

	c.Site("nyu").Stop()
	tc.Await(t, "mit defers", func() bool { return c.Site("mit").News().Deferring() != nil })
	p := start(t, "status", "--data", data)
	want := regexp.MustCompile("^Articles are being deferred: .*; start " + nyu + ".*\nAlso: " + nyu + " is down")
	if p.exitCode() != 3 || !want.MatchString(p.String()) {
		t.Errorf("exit code %d and %q", p.exitCode(), p)
	}
	health := decode[admin.Status](t, succeed(t, "status", "--json", "--data", data)).Health
	if health.State != admin.Attention || !strings.HasPrefix(p.String(), health.Summary+"\n") {
		t.Errorf("health: %+v", health)
	}
	if p := start(t, "status", "--json", "--wait", "1s", "--data", data); p.exitCode() != 3 {
		t.Errorf("a wait that ran out gave exit code %d and %s", p.exitCode(), p)
	}
	waiting := start(t, "status", "--wait", "1m", "--data", c.Site("nyu").Settings.Data)
	c.Site("nyu").Start()
	if waiting.exitCode() != 0 {
		t.Errorf("a wait for a node that was starting gave exit code %d", waiting.exitCode())
	}
}

func TestStatusShowsWhatEachMemberRuns(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	mit := c.Site("mit")
	said := succeed(t, "status", "--wait", "1m", "--data", mit.Settings.Data)
	if rows := regexp.MustCompile(`(?m) test +\S*mode-options\S*$`).FindAllString(said, -1); len(rows) != 2 {
		t.Errorf("status said:\n%s", said)
	}

	c.Site("nyu").Stop()
	mit.Stop()
	mit.Start()
	said = succeed(t, "status", "--json", "--data", mit.Settings.Data)
	nodes := decode[admin.Status](t, said).Nodes
	if nodes[0].Version != "test" || nodes[1].Version != admin.UnknownVersion || strings.Count(said, `"features": []`) != 1 {
		t.Errorf("status --json said %s", said)
	}
}

func TestPeerListShowsBacklogs(t *testing.T) {
	outside := tc.New(t, tc.Sites("outside")).Site("outside")
	if said := succeed(t, "peer", "list", "--json", "--data", outside.Settings.Data); !strings.Contains(said, `"peers": []`) {
		t.Errorf("with no peers: %s", said)
	}
	mit := tc.New(t, tc.Config(fmt.Sprintf("[[peer]]\nname = 'outside'\nto = %q", outside.Settings.NNTP))).Site("mit")
	mit.Post("local.test", "sent")
	tc.Await(t, "one is sent", func() bool { p := mit.News().Stats().Peers[0]; return p.Sent == 1 && p.Backlog == 0 })
	outside.Stop()
	mit.Post("local.test", "waits")
	mit.Post("local.test", "waits too")
	tc.Await(t, "the peer fails", func() bool { return mit.News().Stats().Peers[0].Trouble != "" })

	if said := succeed(t, "peer", "list", "--data", mit.Settings.Data); !regexp.MustCompile(`outside +failing +\S+ +0 +1 +0 +2 +0\n\noutside: .`).MatchString(said) {
		t.Errorf("peer list said:\n%s", said)
	}
	peers := decode[map[string]admin.Peers](t, succeed(t, "peer", "list", "--json", "--data", mit.Settings.Data))["peers"]
	if len(peers) != 1 || peers[0].Backlog != 2 {
		t.Errorf("peers: %+v", peers)
	}
}
