package compat

import (
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/node"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestAConvertedFolderGivesTheSameAnswersOnceItIsCompacted(t *testing.T) {
	forEachRevival(t, func(t *testing.T, r *revival) {
		mit := r.start(leader)
		for _, n := range []*revived{mit, r.start(follower), r.start(remote)} {
			awaitHealth(t, n.data)
		}
		done, err := admin.Compact.Do(t.Context(), mit.data, false)
		if err != nil || done.Trouble != "" || done.Freed <= 0 {
			t.Errorf("compact: %+v, %v", done, err)
		}
		mit.replay()
	})
}

// A tightDisk has less room than a conversion needs.
type tightDisk struct{ vfs.FS }

func (tightDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: 100 << 20}, nil
}

func contentOf(t *testing.T, dir string) map[string]string {
	files := make(map[string]string)
	tc.Must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == "lock" {
			return err
		}
		content, err := os.ReadFile(path)
		files[path] = string(content)
		return err
	}))
	return files
}

func TestAFolderWithNoRoomToConvertItIsLeftAsItWas(t *testing.T) {
	forEachRevival(t, func(t *testing.T, r *revival) {
		settings := config.Default()
		settings.Data = r.fixture.unpack(t, remote)
		settings.NNTP = tc.Host() + ":0"
		settings.Cluster = settings.NNTP
		settings.HTTP = ""
		settings.Capacity = 1e9
		before := contentOf(t, settings.Data)
		_, err := node.Start(t.Context(), settings, node.Options{Log: slog.New(slog.DiscardHandler), FS: tightDisk{vfs.Default}})
		if err == nil || !strings.Contains(err.Error(), "cannot convert the data folder") {
			t.Fatalf("got %v", err)
		}
		if !maps.Equal(contentOf(t, settings.Data), before) {
			t.Error("the folder has changed")
		}
	})
}
