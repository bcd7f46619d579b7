package main

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestCompactSaysWhatItFreed(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	mit := c.Site("mit")
	poster := mit.Dial()
	for range 30 {
		poster.Post("local.test", "hello")
	}
	mit.SetPolicy("copies = 1\n[[rule]]\nkeep = 'forever'")
	said := succeed(t, "compact", "--data", mit.Settings.Data)
	if !regexp.MustCompile(`^dropped \d+ spare copies and freed [\d.]+ kB\n$`).MatchString(said) {
		t.Errorf("compact said %q", said)
	}
	if said := succeed(t, "compact", "--data", mit.Settings.Data); said != "dropped 0 spare copies and freed 0 B\n" {
		t.Errorf("the second compact said %q", said)
	}

	reader := c.Add("cmu", func(s *config.Settings) { s.Roles = []string{config.Frontend} })
	reader.Dial().Post("local.test", "for its history")
	succeed(t, "compact", "--data", reader.Settings.Data)
	if _, err := reader.Disk.Stat(filepath.Join(reader.Settings.Data, "news/index/lookup-000001")); err != nil {
		t.Errorf("a node that stores nothing has not settled its index: %v", err)
	}
}
