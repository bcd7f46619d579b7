//go:build compat

package compat

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/test/process"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// checkCrossings gives orders at a new node and at an old one, and expects each to reach every node.
func (c *mixedCluster) checkCrossings(upgraded, released *process.Node) {
	if upgraded.Program != today || released.Program != c.release {
		c.t.Fatalf("%s runs %s, and %s runs %s", upgraded.Name, upgraded.Program, released.Name, released.Program)
	}
	for _, from := range []*process.Node{upgraded, released} {
		c.checkGroupChanges(from)
		c.checkPolicyChange(from)
		c.checkPurge(from)
	}
	c.checkCommands(c.release, upgraded)
	c.checkCommands(today, released)
	c.checkBackups(upgraded, released)
}

func (c *mixedCluster) unique() int {
	c.serial++
	return c.serial
}

// awaitEverywhere repeats an NNTP command at each node until its answer holds a text.
func (c *mixedCluster) awaitEverywhere(command, want string) {
	c.t.Helper()
	for _, n := range c.nodes() {
		conn := n.Dial()
		eventually(c.t, func() error {
			return expect(n.Name+": "+command, strings.Join(ask(conn, command).answer, "\n"), want)
		})
		conn.Close()
	}
}

func expect(what, got, want string) error {
	if !strings.Contains(got, want) {
		return fmt.Errorf("%s gave %.1000q, without %q", what, got, want)
	}
	return nil
}

func (c *mixedCluster) checkGroupChanges(from *process.Node) {
	group := fmt.Sprint("local.g", c.unique())
	from.Do("group", "add", group, "--description", "For a moment")
	c.awaitEverywhere("LIST NEWSGROUPS "+group, group+"\tFor a moment")
	from.Do("group", "add", group, "--status", "m")
	c.awaitEverywhere("LIST ACTIVE "+group, " m")
	from.Do("group", "remove", group)
	c.awaitEverywhere("GROUP "+group, "411")
}

func (c *mixedCluster) checkPolicyChange(from *process.Node) {
	rule := fmt.Sprintf("groups = \"brief.r%d\"\nkeep = \"3d\"\n", c.unique())
	from.Do("policy", "set", tempFile(c.t, "copies = 2\n[[rule]]\n"+rule))
	for _, n := range c.nodes() {
		eventually(c.t, func() error { return expect(n.Name+": policy show", n.Do("policy", "show"), rule) })
	}
}

func (c *mixedCluster) checkPurge(from *process.Node) {
	id := fmt.Sprintf("<%d@purged.example>", c.unique())
	doomed := "No disk may keep " + id
	article := tc.Article(id, otherGroup, doomed)
	from.Dial().Feed(article, "239")
	c.awaitEverywhere("ARTICLE "+id, doomed)
	if copies := c.copiesOnDisk(doomed); copies < 2 {
		c.t.Fatalf("%s is in %d bucket files before its purge", id, copies)
	}

	from.Do("purge", id, "--yes")
	c.awaitEverywhere("ARTICLE "+id, "430")
	tc.Await(c.t, "no bucket file holds "+id, func() bool { return c.copiesOnDisk(doomed) == 0 })
	for _, n := range c.nodes() {
		n.Dial().Feed(article, "439")
	}
}

// copiesOnDisk counts the bucket files that hold a text.
func (c *mixedCluster) copiesOnDisk(text string) (copies int) {
	for _, n := range c.nodes() {
		buckets, err := filepath.Glob(filepath.Join(n.Data, datadir.Objects, "buckets", "*", "*.adb"))
		tc.Must(c.t, err)
		for _, bucket := range buckets {
			if strings.Contains(readFile(c.t, bucket), text) {
				copies++
			}
		}
	}
	return copies
}

// checkCommands runs the commands of one program on a node of the other.
func (c *mixedCluster) checkCommands(program process.Program, n *process.Node) {
	check := func(input, want string, args ...string) {
		c.t.Helper()
		tc.Must(c.t, expect(fmt.Sprint(program, args), n.DoWith(program, input, args...), want))
	}
	name := fmt.Sprint("u", c.unique())
	id := "<" + name + "@imported.example>"
	group := "local." + name

	check("", c.cmu.Name, "status", "--json")
	check("", n.Name, "numbering", "show", "--json")
	check("", "copies = 2", "policy", "show")
	check(password+"\n", "", "user", "add", name)
	check("", name, "user", "list")
	n.Dial().LogIn(name, password, "281")

	check("", "", "group", "add", group)
	check("", group, "group", "list")
	check(tc.Article(id, group, "Moved in."), "", "import", "-")
	c.awaitEverywhere("BODY "+id, "Moved in.")
	check("", "copy on", "locate", id)
	eventually(c.t, func() error {
		return expect("export", n.DoWith(program, "", "export", "--groups", group), "Moved in.")
	})
	check("", "", "cancel", id)
	n.Dial().Await("STAT "+id, "430")
}

// checkBackups expects today's program to back up and restore an old node. The release
// checks what it has written, so it must refuse a new node's backup.
func (c *mixedCluster) checkBackups(upgraded, released *process.Node) {
	saved := filepath.Join(c.t.TempDir(), "backup.tar")
	tc.Must(c.t, expect("backup", released.DoWith(today, "", "backup", saved), released.Name))
	tc.Must(c.t, expect("restore", today.Run(c.t, "", "restore", saved, "--data", c.t.TempDir()), released.Name))

	refused := filepath.Join(c.t.TempDir(), "backup.tar")
	tc.Must(c.t, expect("the release's backup", c.release.Refusal(c.t, "backup", refused, "--data", upgraded.Data), tooNew))
}

// checkSecretRotation changes the cluster secret, which takes the word of every node.
func (c *mixedCluster) checkSecretRotation() {
	c.mit.Do("secret", "rotate")
	next := readFile(c.t, filepath.Join(c.mit.Data, datadir.NextSecret))
	for _, n := range c.nodes()[1:] {
		n.Do("secret", "rotate", tempFile(c.t, next))
	}
	for _, n := range c.nodes() {
		tc.Await(c.t, n.Name+" uses the new secret", func() bool {
			return readFile(c.t, filepath.Join(n.Data, datadir.Secret)) == next
		})
	}
	c.audit()
}

// checkTakeover has the follower take over from its leader, which then follows it.
func (c *mixedCluster) checkTakeover() {
	c.mit.Stop()
	c.feed.await(missedArticles)
	c.follower.Do("numbering", "lead")
	c.mit.Start()
	c.audit()
	numbering, err := admin.GetNumbering.Do(c.t.Context(), c.mit.Data, false)
	tc.Must(c.t, err)
	if numbering.Leader != c.follower.Name {
		c.t.Fatalf("after a takeover by %s, the old leader says %+v", c.follower.Name, numbering)
	}
}
