package transfer

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// A listener is a Report that keeps what it is told.
type listener struct {
	Report
	mu    sync.Mutex
	lines []string
}

func listen() *listener {
	l := new(listener)
	l.Say = func(line string) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.lines = append(l.lines, line)
	}
	return l
}

func (l *listener) heard(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.ContainsFunc(l.lines, func(line string) bool { return strings.Contains(line, text) })
}

// expect checks the counts of stored, duplicate and skipped, and that each text was said.
func (l *listener) expect(t *testing.T, counts string, texts ...string) {
	t.Helper()
	got := fmt.Sprint(l.Stored.Load(), l.Duplicate.Load(), l.Skipped.Load())
	if got != counts || slices.ContainsFunc(texts, func(text string) bool { return !l.heard(text) }) {
		t.Fatalf("got %s, want %s and %q; it said:\n%s", got, counts, texts, strings.Join(l.lines, "\n"))
	}
}

func newSite(t *testing.T, options ...tc.Option) *tc.Site { return tc.New(t, options...).All()[0] }

// folder writes files, given as names and texts in turn.
func folder(t *testing.T, files ...string) string {
	dir := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		path := filepath.Join(dir, file[0])
		tc.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		tc.Must(t, os.WriteFile(path, []byte(file[1]), 0o600))
	}
	return dir
}

func importInto(t *testing.T, s *tc.Site, o Options, paths ...string) *listener {
	t.Helper()
	l := listen()
	tc.Must(t, Import{Options: o, Data: s.Settings.Data, Paths: paths}.Run(t.Context(), &l.Report))
	return l
}

func expectNumbers(s *tc.Site, group, want string) {
	c := s.Dial()
	c.Expect("GROUP "+group, "211")
	c.ExpectBlock("XHDR Message-ID 1-", "221", want)
}
