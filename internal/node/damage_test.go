package node_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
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

func TestDamageThatIsMetHalfWayThroughABodyIsRepaired(t *testing.T) {
	t.Parallel()
	body := strings.Repeat(strings.Repeat("x", 998)+"\n", 14_000) + "the end"
	c := tc.New(t, tc.Sites("holder", "second"), tc.Hasty(), tc.Settings(func(s *config.Settings) { s.Cache = 0 }))
	holder := c.Site("holder")
	id := holder.Post("local.test", body)
	conn := holder.Dial()
	conn.Expect("BODY "+id, "222")
	holder.Overwrite("the end", "the bad")
	if got := conn.Block(); strings.TrimSpace(got) != body {
		t.Errorf("the body ends in %q", got[len(got)-20:])
	}
	tc.Await(t, "the copy is repaired", func() bool { return holder.Status().Repaired == 1 })
}

func TestAllIsNotWellOnceTheLastCopyIsDroppedAsDamaged(t *testing.T) {
	t.Parallel()
	c := tc.New(t, tc.Sites("mit"))
	mit := c.Site("mit")
	article := tc.Article("<1@x>", "local.test", "the only copy"+strings.Repeat("\nof a text that is worth packing", 100))
	mit.Dial().Feed(article, "239")
	mit.AwaitHealth()
	mit.Overwrite("the only copy", "the damaged..")
	_, err := admin.Compact.Do(t.Context(), mit.Settings.Data, false) // it meets the damage, and no reader does
	tc.Must(t, err)

	tc.Await(t, "the loss is found", func() bool {
		health := mit.Node.Status(t.Context()).Health
		if health.State == admin.Healthy {
			t.Fatalf("with %d objects: %s", mit.Objects(), health.Summary)
		}
		return health.Problems[0].Kind == admin.Lost
	})
	mit.Dial().Feed(article, "239")
	mit.Dial().Fetch("BODY <1@x>", "222")
	mit.AwaitHealth()
}
