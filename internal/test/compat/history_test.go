//go:build compat

package compat

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/test/process"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A history is the short life of a cluster, which is to leave a bit of everything on its
// disks. When a release stores something new, add a step that makes it do so.
type history struct {
	t                        *testing.T
	leader, follower, remote *process.Node
	ids                      []string // every Message-ID that it has used
}

func liveHistory(t *testing.T, program process.Program) *history {
	h := &history{t: t}
	h.leader = process.Found(t, program, "mit", "--cache", "0")
	h.remote = h.leader.Add(program, "nyu", "--cache", "0")
	h.follower = h.leader.Add(program, "mit", "--follow", "mit", "--config", tempFile(t, followerSettings))
	h.addGroups()
	h.addAccounts()
	h.feedEveryGroup("early")
	h.feedOddArticles()
	h.importOldNumbers()

	// A start writes pebble's log out as tables. What comes after it stays in the log.
	for _, n := range h.nodes() {
		n.Stop()
		n.Start()
	}
	h.feedEveryGroup("late")
	h.removeGroup()
	h.withdrawArticles()
	h.takeArticlesDown()
	return h
}

func (h *history) nodes() []*process.Node { return []*process.Node{h.leader, h.follower, h.remote} }

func (h *history) addGroups() {
	var rules string
	for _, g := range briefGroups {
		rules += fmt.Sprintf("[[rule]]\ngroups = %q\nkeep = \"%.0fh\"\n", g.name, g.keep.Hours())
	}
	h.leader.Do("policy", "set", tempFile(h.t, "copies = 2\n"+rules))
	for _, group := range allGroups() {
		h.leader.Do("group", "add", group, "--description", "All about "+group)
	}
	h.remote.Do("group", "add", "local.moderated", "--status", "m", "--description", "Café notices (Moderated)")
	h.remote.Do("group", "add", "local.alias", "--status", "=local.test")
}

func (h *history) addAccounts() {
	h.leader.DoWith(h.leader.Program, oldPassword+"\n", "user", "add", user)
	h.leader.DoWith(h.leader.Program, password+"\n", "user", "passwd", user)
	h.leader.DoWith(h.leader.Program, password+"\n", "user", "add", removedUser)
	h.leader.Do("user", "remove", removedUser)
}

// feed gives one node an article, and waits for it at all.
func (h *history) feed(n *process.Node, id, groups, body string, fields ...string) {
	h.t.Helper()
	n.Dial().Feed(tc.Article(id, groups, body, fields...), "239")
	h.await(id, "223")
}

// await waits until STAT gives a code at every node.
func (h *history) await(id, code string) {
	h.t.Helper()
	for _, n := range h.nodes() {
		n.Dial().Await("STAT "+id, code)
	}
	h.note(id)
}

func (h *history) note(id string) {
	if !slices.Contains(h.ids, id) {
		h.ids = append(h.ids, id)
	}
}

func (h *history) feedEveryGroup(label string) {
	for i, group := range allGroups() {
		if group != "local.empty" && group != "local.moved" {
			id := fmt.Sprintf("<%s@%s>", label, group)
			h.feed(h.nodes()[i%3], id, group, "The "+label+" word for "+group+".", "Subject: Something "+label)
		}
	}
}

func (h *history) feedOddArticles() {
	var everyByte []byte
	for b := range 256 {
		if b != 0 && b != '\r' && b != '\n' {
			everyByte = append(everyByte, byte(b))
		}
	}
	h.feed(h.leader, "<crossposted@fixture.example>", "local.test,local.other,not.carried", "For two groups.")
	h.feed(h.remote, "<dots@fixture.example>", "local.alias", ".\n..\n.leading\n\ntrailing \t")
	h.feed(h.remote, "<no-body@fixture.example>", "local.other", "")
	h.feed(h.follower, "<binary@fixture.example>", "local.other",
		"=ybegin line=253 size=253 name=bytes\n"+string(everyByte)+"\n=yend size=253")
	h.feed(h.leader, "<folded@fixture.example>", "local.test", strings.Repeat("A long line. ", 100),
		"Subject: Grüße,\n\tfolded", "References: <early@local.test>\n <crossposted@fixture.example>")
}

// importOldNumbers gives the two sites different numbers, and leaves a gap in the leader's.
func (h *history) importOldNumbers() {
	for _, number := range []int{500, 503} {
		id := fmt.Sprintf("<imported-%d@fixture.example>", number)
		article := tc.Article(id, "local.moved", "From the old server.",
			"Date: Tue, 2 Mar 2004 10:00:00 +0000", fmt.Sprint("Xref: old.example local.moved:", number))
		h.leader.Do("import", "--keep-numbers", tempFile(h.t, article))
		h.await(id, "223")
	}
}

func (h *history) removeGroup() {
	h.leader.Do("group", "add", removedGroup)
	for i := range removedHigh {
		h.feed(h.leader, fmt.Sprintf("<%d@%s>", i, removedGroup), removedGroup, "Its group will go.")
	}
	h.leader.Do("group", "remove", removedGroup)
	for _, n := range h.nodes() {
		n.Dial().Await("GROUP "+removedGroup, "411")
	}
}

// withdrawArticles has a user cancel one post, supersede another, and leave a third.
func (h *history) withdrawArticles() {
	c := h.leader.Dial().LogIn(user, password, "281")
	post := func(id string, fields ...string) {
		c.Post("local.test", "Posted as "+id, append(fields, "Message-ID: "+id)...)
		h.await(id, "223")
	}
	const cancelled, superseded = "<cancelled@fixture.example>", "<superseded@fixture.example>"
	post(cancelled)
	post(superseded)
	post(usersPost)
	post("<cancel@fixture.example>", "Control: cancel "+cancelled)
	post("<superseding@fixture.example>", "Supersedes: "+superseded)
	h.await(cancelled, "430")
	h.await(superseded, "430")
}

// takeArticlesDown purges the last article of its groups, so only their high marks remember its numbers.
func (h *history) takeArticlesDown() {
	const hidden = "<hidden-at-mit@fixture.example>"
	h.feed(h.remote, hidden, "local.other", "Only nyu shows this.")
	h.feed(h.leader, purged, "local.test,local.other", "No disk may keep this.")
	h.leader.Do("cancel", hidden)
	h.remote.Do("purge", purgedEarly, purged, "--yes", "--reason", "a test")
	h.await(purged, "430")
	h.follower.Dial().Await("STAT "+hidden, "430")
}
