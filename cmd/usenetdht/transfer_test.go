package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestMovingInAndOut(t *testing.T) {
	old := newSite(t, "old").serve()
	fresh := newSite(t, "new").serve()
	dir := t.TempDir()
	save := func(name, text string) string {
		tc.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return filepath.Join(dir, name)
	}
	old.do("group", "import", "--marks", save("active", "a.b 41 1 y\n"))
	said := old.do("import", save("good", tc.Article("<1@x>", "a.b", "hello")), save("\x1b[2J", "stray"))
	if !strings.HasSuffix(said, "1 stored, 0 duplicate, 1 skipped\n") || strings.Contains(said, "\x1b") {
		t.Errorf("import said %q", said)
	}

	out := save("out.mbox.gz", "precious")
	refuse(t, "no article is in a group that matches c.*", "export", "--data", old.data, "--groups", "c.*", "--out", out)
	if text, _ := os.ReadFile(out); string(text) != "precious" {
		t.Errorf("a failed export left %q", text)
	}
	old.do("export", "--out", out)
	if mode := permissions(t, out); mode != 0o600 {
		t.Errorf("a private file was replaced by one with the mode %v", mode)
	}
	batch, ordinary := filepath.Join(dir, "batch"), filepath.Join(dir, "ordinary")
	old.do("export", "--out", batch)
	tc.Must(t, os.WriteFile(ordinary, nil, 0o666))
	if got, want := permissions(t, batch), permissions(t, ordinary); got != want {
		t.Errorf("a new export has the mode %v, and the umask gives %v", got, want)
	}
	fresh.do("import", "--create-groups", "--keep-numbers", out)
	fresh.dial().Expect("GROUP a.b", "211 1 42 42")

	follower := start(t, "pull", old.nntp, "--data", fresh.data, "--every", "0.01s")
	fresh.dial().AwaitBody(old.dial().Post("a.b", "news"), "news")
	follower.terminate()
	follower.await("1 stored, 1 duplicate, 0 skipped\n$")
}
