//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// leafnodePackage is where scripts/install-clients unpacks Debian's package.
const leafnodePackage = "/var/tmp/leafnode-package"

// A leafnode runs in a root folder of its own, because the paths of its
// settings and of its spool are compiled in.
type leafnode struct {
	t    *testing.T
	root string
}

func newLeafnode(t *testing.T, config string) leafnode {
	l := leafnode{t, t.TempDir()}
	run(t, "", "cp", "-a", leafnodePackage+"/.", l.root)
	needed := run(t, "", "ldd", filepath.Join(l.root, "usr/sbin/fetchnews"))
	for _, library := range regexp.MustCompile(`/\S+`).FindAllString(needed, -1) {
		run(t, "", "install", "-D", library, filepath.Join(l.root, library))
	}
	for path, text := range map[string]string{
		"etc/passwd":               "news:x:9:9::/var/spool/news:/bin/false\n",
		"etc/group":                "news:x:9:\n",
		"etc/nsswitch.conf":        "hosts: files\n",
		"etc/news/leafnode/config": "hostname = leaf.usenet.test.org\nexpire = 20\n" + config,
	} {
		write(t, filepath.Join(l.root, path), text)
	}
	spool := filepath.Join(l.root, "var/spool/news")
	tc.Must(t, os.MkdirAll(spool, 0o755))
	run(t, "", "chown", "-R", "9:9", spool)
	return l
}

// fetch sends what was posted, and fetches the groups that have been read.
// Without -w, a child would still be writing overviews after it returns.
func (l leafnode) fetch() {
	l.t.Helper()
	l.t.Log(run(l.t, "", "chroot", l.root, "/usr/sbin/fetchnews", "-vvv", "-w"))
}

// serve gives a newsreader's commands to leafnode, and returns its replies.
func (l leafnode) serve(commands string) string {
	l.t.Helper()
	input := strings.ReplaceAll(commands+"QUIT\n", "\n", "\r\n")
	return run(l.t, input, "chroot", l.root, "/usr/sbin/leafnode")
}

func TestLeafnodeFetchesAndPostsWithALogin(t *testing.T) {
	home, away := staffSites(t, "")
	question := staffThread(home, away)
	leaf := newLeafnode(t, fmt.Sprintf("server = 127.0.0.1\nport = %d\nusername = ann\npassword = sesame\n", home.port))

	// The first fetch gets only the list of groups. Reading a group's placeholder subscribes to it.
	leaf.fetch()
	leaf.serve("GROUP local.staff\nARTICLE 1\n")
	leaf.fetch()
	said := leaf.serve("GROUP local.staff\nBODY\nNEXT\nBODY\n")
	if !strings.Contains(said, "Does it work?") || !strings.Contains(said, "It does.") {
		t.Fatalf("leafnode served:\n%s", said)
	}

	said = leaf.serve("POST\nFrom: Ann <ann@usenet.test.org>\nNewsgroups: local.staff\nSubject: Re: A question\n" +
		"References: " + question + "\n\nSent through leafnode.\n.\n")
	if !strings.Contains(said, "\n240 ") {
		t.Fatalf("leafnode did not queue the post:\n%s", said)
	}
	leaf.fetch()
	expectStaffArticle(t, away, 3, "References: "+question, "@leaf.usenet.test.org>", "Sent through leafnode.")
}
