package main

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestHangUpReloadsRulesPeersAndFiltersUnlessTheFileIsBad(t *testing.T) {
	t.Parallel()
	outside, file := tc.New(t, tc.Sites("outside")).Site("outside"), filepath.Join(t.TempDir(), "usenetdht.toml")
	tc.Must(t, os.WriteFile(file, nil, 0o600))
	mit := newSite(t, "mit").serve("--config", file)
	mit.do("group", "add", "local.test")
	reload := func(text, logged string) {
		t.Helper()
		tc.Must(t, os.WriteFile(file, []byte(text), 0o600))
		tc.Must(t, mit.cmd.Process.Signal(syscall.SIGHUP))
		mit.await(logged)
	}
	reader, feeder := mit.dial(), mit.dial()
	feeder.Expect("MODE STREAM", "203")

	reload(fmt.Sprintf("\ufeffcache = '5GB'\r\n[[access]]\r\nfrom = ['127.0.0.0/8']\r\nread = '*'\r\npost = '*'\r\n"+
		"[[peer]]\r\nname = 'outside'\r\nto = %q\r\n[[filter]]\r\nheader = 'Subject'\r\nmatches = 'spam'\r\n", outside.Settings.NNTP),
		`(?s)next start" settings=\[cache\].*reloaded`)
	check := func() {
		t.Helper()
		c := mit.dial()
		c.Submit(tc.Proto("local.test", "x", "Subject: spam"), "441")
		c.Expect("MODE STREAM", "502")
		outside.AwaitBody(c.Post("local.test", "hello"), "hello")
	}
	check()
	feeder.Expect("CHECK <1@example.org>", "400")
	reader.Expect("GROUP local.test", "211")

	reload("[[access]]\nform = []", `old settings stay in force.*line 2`)
	check()
	reload("", `(?s)stay in force.*reloaded`)
	reader.Post("local.test", "x", "Subject: spam")
	reader.Expect("MODE STREAM", "203")
}
