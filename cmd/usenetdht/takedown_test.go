package main

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// holds returns the files in a site's data folder that hold a text.
func (s *site) holds(text string) (paths []string) {
	tc.Must(s.t, filepath.WalkDir(s.data, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			if content, _ := os.ReadFile(path); bytes.Contains(content, []byte(text)) {
				paths = append(paths, path)
			}
		}
		return nil
	}))
	return paths
}

func TestPurgeReachesEveryDiskAlsoOfNodesThatWereDown(t *testing.T) {
	t.Parallel()
	const id, body = "<bad@example.org>", "what must not be kept"
	mit := newSite(t, "mit").serve()
	nyu := newSite(t, "nyu").serve(mit.invitation()...)
	cmu := newSite(t, "cmu").serve(append(mit.invitation(), "--roles", "frontend")...)
	mit.do("group", "add", "local.test")
	article := tc.Article(id, "local.test", body)
	mit.dial().Feed(article, "239")
	good, hidden := mit.dial().Post("local.test", "harmless"), mit.dial().Post("local.test", "unwelcome at mit")
	cmu.dial().AwaitBody(id, body)
	mit.do("cancel", hidden)
	cmu.terminate()
	nyu.kill()
	if len(mit.holds(body)) != 1 || len(nyu.holds(body)) != 1 || len(cmu.holds(body)) != 1 {
		t.Fatal("the test needs a copy in two bucket files and a cache")
	}

	refuse(t, "--yes", "purge", id, "--data", mit.data)
	refuse(t, "not a Message-ID", "purge", "--yes", "<a b>", "--data", mit.data)
	if said := mit.do("purge", id, "--yes", "--reason", "order 17,\nof the court"); !strings.Contains(said, "1 of 3 nodes") {
		t.Errorf("it said %q", said)
	}
	nyu.serve()
	cmu.serve("--roles", "frontend")
	for _, s := range []*site{mit, nyu, cmu} {
		c := s.dial()
		c.Expect("ARTICLE "+id, "430")
		c.Expect("CHECK "+id, "438")
		c.Feed(article, "439")
		c.AwaitBody(good, "harmless")
		if left := s.holds(body); len(left) > 0 {
			t.Errorf("it is still in %q", left)
		}
		s.await(`purged.*bad@example.org.*site=mit reason="order 17,\\nof the court"`)
	}
	mit.dial().Expect("STAT "+hidden, "430")
	if len(mit.holds("unwelcome at mit")) != 1 {
		t.Error("a cancel has erased a copy")
	}
	nyu.dial().AwaitBody(hidden, "unwelcome at mit")
}
