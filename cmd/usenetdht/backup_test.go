package main

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func (s *site) highMark() int {
	high, err := strconv.Atoi(strings.Fields(s.dial().Expect("GROUP local.test", "211"))[3])
	tc.Must(s.t, err)
	return high
}

func TestRestoreFromAnOldBackupReusesNoNumber(t *testing.T) {
	t.Parallel()
	mit, file := newSite(t, "mit").serve(), filepath.Join(t.TempDir(), "mit.tar")
	mit.do("group", "add", "local.test")
	if startWith(t, "a pass word\n", "user", "add", "alice", "--data", mit.data).exitCode() != 0 {
		t.Fatal("cannot add a user")
	}
	saved := mit.dial().Post("local.test", "saved")
	mit.do("backup", file)
	mit.do("backup", file, "--objects")
	refuse(t, "is not a backup", "backup", mit.secret(), "--data", mit.data)
	mit.dial().Post("local.test", "lost")
	refuse(t, "in use", "restore", file, "--data", mit.data)
	mit.kill()
	refuse(t, "move it aside", "restore", file, "--data", mit.data)

	whole, err := os.ReadFile(file)
	tc.Must(t, err)
	mit.data = filepath.Join(t.TempDir(), "new")
	for want, content := range map[string]string{
		"cut short": string(whole[:len(whole)/2]), "damaged": strings.Replace(string(whole), "saved", "SAVED", 1), "not a usenetdht backup": "hello",
	} {
		tc.Must(t, os.WriteFile(file+".bad", []byte(content), 0o600))
		refuse(t, want, "restore", file+".bad", "--data", mit.data)
	}

	mit.do("restore", file)
	c := mit.serve().dial().LogIn("alice", "a pass word", "281")
	c.AwaitBody(saved, "saved")
	if high := mit.highMark(); high < 2 {
		t.Errorf("the high mark has gone back to %d", high)
	}
	c.Post("local.test", "new")
	c.Expect("GROUP local.test", "211 2 1 ")
	c.Expect("STAT 1", "223 1 "+saved)
	c.Expect("STAT 2", "423")
}

func TestRestoredNodeGetsWhatItMissedFromTheOthers(t *testing.T) {
	t.Parallel()
	mit, file := newSite(t, "mit").serve(), filepath.Join(t.TempDir(), "mit.tar")
	mit.do("group", "add", "local.test")
	before, purged := mit.dial().Post("local.test", "before"), mit.dial().Post("local.test", "purged since")
	mit.do("backup", file)
	nyu := newSite(t, "nyu").serve(mit.invitation()...)
	after := mit.dial().Post("local.test", "after")
	tc.Await(t, "nyu has the copies that are older than it", func() bool { return strings.Contains(mit.do("locate", before), "at nyu") })
	nyu.do("purge", "--yes", purged)
	mit.kill()
	tc.Must(t, os.RemoveAll(mit.data))

	mit.do("restore", file)
	c := mit.serve().dial()
	c.Expect("STAT "+purged, "430")
	c.AwaitBody(before, "before")
	c.AwaitBody(after, "after")
	fresh := c.Post("local.test", "fresh")
	nyu.dial().AwaitBody(fresh, "fresh")
	c.Expect("GROUP local.test", "211 3 1 ")
	c.ExpectBlock("XOVER 2-1000", "224", "")
}
