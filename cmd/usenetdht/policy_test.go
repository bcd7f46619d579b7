package main

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestPolicyForStoredArticlesSaysWhatWouldGoAndAsks(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	store := c.Add("cmu", func(s *config.Settings) { s.Roles = []string{config.Storage} })
	mit := c.Site("mit")
	old := mit.Post("local.test", "old")
	c.Advance(48 * time.Hour)
	mit.Post("local.test", "new")
	kept := mit.Post("local.test", "new")
	c.Advance(time.Second)
	file := filepath.Join(t.TempDir(), "policy.toml")
	tc.Must(t, os.WriteFile(file, []byte("[[rule]]\nkeep = '1d'"), 0o600))

	refuse(t, "ask one that has the frontend role", "policy", "set", file, "--stored", "--yes", "--data", store.Settings.Data)
	unconfirmed := start(t, "policy", "set", file, "--stored", "--data", mit.Settings.Data)
	unconfirmed.await(`(?s)^1 article .* would go now.*nothing was changed`)
	if code := unconfirmed.exitCode(); code != 1 {
		t.Errorf("exit code %d without a yes", code)
	}
	if keep := mit.Node.Policy().Rules[0].Keep; keep == "1d" {
		t.Error("the policy was set without a yes")
	}

	store.Stop()
	said := succeed(t, "policy", "set", file, "--stored", "--yes", "--data", mit.Settings.Data)
	want := `^1 article \(\d+ B\) would go now, at every site
2 articles \([\d.]+ k?B\) would expire sooner
0 articles \(0 B\) would be kept longer
0 articles \(0 B\) would not change
policy set
the stored articles have their new expiry times; space comes back in the background
cmu\S* is down, and will apply the policy when it returns; .*
$`
	if !regexp.MustCompile(want).MatchString(said) {
		t.Errorf("it said:\n%s", said)
	}
	reader := c.Site("nyu").Dial()
	reader.Await("STAT "+old, "430")
	reader.Expect("STAT "+kept, "223")
}
