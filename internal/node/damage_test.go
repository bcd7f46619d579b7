package node_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// damageTables flips a bit in the first block of each table of an index.
func damageTables(t *testing.T, s *tc.Site, dir string) {
	names, err := s.Disk.List(dir)
	tc.Must(t, err)
	for _, name := range names {
		if !strings.HasSuffix(name, ".sst") {
			continue
		}
		content, err := kv.ReadFile(s.Disk, filepath.Join(dir, name))
		tc.Must(t, err)
		content[10] ^= 1
		tc.Must(t, kv.WriteFile(s.Disk, filepath.Join(dir, name), content))
	}
}

func TestDamageInAnIndexStopsTheNodeAndNamesTheWayOut(t *testing.T) {
	for store, wayOut := range map[string]string{datadir.News: "restore a backup", datadir.Objects: "verify --rebuild"} {
		t.Run(store, func(t *testing.T) {
			s := tc.New(t, tc.Sites("mit")).Site("mit")
			for i := range 5 {
				s.Post("local.test", fmt.Sprint("article ", i))
			}
			s.Stop()
			s.Start() // which turns the index's log into tables
			s.Stop()
			dir := filepath.Join(s.Settings.Data, store, "index")
			damageTables(t, s, dir)

			err := s.TryStart()
			if err == nil {
				tc.Await(t, "the node fails", func() bool { return s.Node.Err() != nil })
				err = s.Node.Err()
			}
			if !errors.Is(err, kv.ErrDamaged) || !strings.Contains(err.Error(), dir) || !strings.Contains(err.Error(), wayOut) {
				t.Errorf("got %v", err)
			}
		})
	}
}
