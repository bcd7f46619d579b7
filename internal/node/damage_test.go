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
			s.DamageIndex(store)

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
