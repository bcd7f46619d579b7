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

// numbering returns the number and Message-ID of each overview row.
func numbering(c *tc.Conn, group string) (rows string) {
	c.Expect("GROUP "+group, "211")
	for row := range strings.Lines(c.Fetch("XOVER 1-", "224")) {
		fields := strings.Split(row, "\t")
		rows += fields[0] + " " + fields[4] + "\n"
	}
	return rows
}

// openTin starts tin with a .newsrc, whose path it returns.
func openTin(t *testing.T, port int, newsrc string) (terminal, string) {
	dir := t.TempDir()
	path := write(t, filepath.Join(dir, ".newsrc"), newsrc)
	tc.Must(t, os.Mkdir(filepath.Join(dir, ".tin"), 0o700)) // or it shows a welcome first
	return openTerminal(t, dir, fmt.Sprintf("NNTPSERVER=127.0.0.1 tin -r -p %d; echo tin has ended", port)), path
}

// tinUnread opens old.a in tin, and returns the subjects that it shows as unread.
func tinUnread(t *testing.T, port int, newsrc string) string {
	term, _ := openTin(t, port, newsrc)
	term.on(`\d+ +old.a +Test group`, "Enter")
	term.on(`topic-37-`) // the last
	return strings.Join(regexp.MustCompile(`topic-\d+-`).FindAllString(term.screen(), -1), " ")
}

// oldINN has articles 1 to 39 in old.a, less some that are cancelled. Every third is also in old.b.
func oldINN(t *testing.T) *inn {
	old := startINN(t, 0, "old.a", "old.b")
	feeder := old.feeder()
	for n := 1; n < 40; n++ {
		groups := map[bool]string{false: "old.a", true: "old.a,old.b"}[n%3 == 0]
		feeder.Feed(tc.Article(fmt.Sprintf("<%d@old>", n), groups, ".caf\xe9", fmt.Sprintf("Subject: topic-%d-", n)), "239")
	}
	for _, n := range []int{1, 12, 25, 38, 39} {
		run(t, "", innScript, "ctl", old.dir, "cancel", fmt.Sprintf("<%d@old>", n))
	}
	return old
}

func TestMovingFromINNKeepsEveryNumber(t *testing.T) {
	old, s := oldINN(t), startSite(t, "new.example.org", nil, "")
	// Port is innd's, which hands a reader over to nnrpd.
	for _, counts := range []string{"34 stored, 11 duplicate, 0 skipped", "0 stored, 45 duplicate, 0 skipped"} {
		if said := s.do("", "pull", loopback(old.port), "--groups", "old.*", "--create-groups", "--keep-numbers"); !strings.Contains(said, counts) {
			t.Fatalf("want %s:\n%s", counts, said)
		}
	}
	for _, group := range []string{"old.a", "old.b"} {
		if ours, theirs := numbering(s.dial(), group), numbering(old.reader(), group); ours != theirs {
			t.Errorf("%s here:\n%sat INN:\n%s", group, ours, theirs)
		}
	}

	term, path := openTin(t, old.port+1, "old.a: 1-20,22,30-33\n")
	term.on(`\d+ +old.a`, "Enter")
	term.on(`topic-21-`, "Enter")
	term.on(`caf`, "Q")
	term.on(`tin has ended`)
	newsrc, err := os.ReadFile(path)
	tc.Must(t, err)
	const want = "topic-23- topic-24- topic-26- topic-27- topic-28- topic-29- topic-34- topic-35- topic-36- topic-37-"
	if ours, theirs := tinUnread(t, s.port, string(newsrc)), tinUnread(t, old.port+1, string(newsrc)); ours != want || theirs != want {
		t.Errorf("with %q, unread here: %s\nat INN: %s", newsrc, ours, theirs)
	}

	c := s.dial()
	next := c.Post("old.a,old.b", "The first at the new server.")
	for group, number := range map[string]int{"old.a": 40, "old.b": 14} {
		c.Expect("GROUP "+group, "211")
		c.Expect(fmt.Sprint("STAT ", number), fmt.Sprint("223 ", number, " ", next))
	}
}

func TestINNTakesAnExport(t *testing.T) {
	for _, name := range []string{"all.rnews", "all.rnews.gz"} {
		t.Run(name, func(t *testing.T) { exportToINN(t, name) })
	}
}

func exportToINN(t *testing.T, name string) {
	s, _ := twoSites(t, "")
	feeder, ids := s.dial(), []string{"<0@here>", "<1@here>", "<2@here>"}
	for n, id := range ids {
		feeder.Feed(sample(id, n), "239")
	}
	peer := startINN(t, 0, "local.test")
	batch := filepath.Join(peer.dir, "tmp", name)
	run(t, "", "sh", "-c", `umask 022; exec "$@"`, "sh", program, "export", "--data", s.data, "--out", batch)
	run(t, "", innScript, "run", peer.dir, "rnews", batch) // as the user news
	for n, id := range ids {
		_, body, _ := strings.Cut(sample(id, n), "\n\n")
		peer.reader().AwaitBody(id, strings.TrimSuffix(body, "\n"))
	}
}
