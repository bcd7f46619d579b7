package soak

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A footprint is what a node uses.
type footprint struct{ buckets, indexes, memory, files, listed int64 }

func treeSize(root string) (size int64) {
	_ = filepath.WalkDir(root, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil { // files come and go
				size += info.Size()
			}
		}
		return nil
	})
	return size
}

// grow raises each figure to what the process uses now. Without /proc, memory and files stay 0.
func (f *footprint) grow(t *testing.T, p *process) {
	var pages int64
	memory, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.cmd.Process.Pid))
	_, _ = fmt.Sscan(string(memory), &pages, &pages)
	files, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.cmd.Process.Pid))
	groups, err := admin.ListGroups.Do(t.Context(), p.Data, false)
	tc.Must(t, err)
	*f = footprint{
		max(f.buckets, treeSize(filepath.Join(p.Data, "objects", "buckets"))),
		max(f.indexes, treeSize(filepath.Join(p.Data, "objects", "index"))+treeSize(filepath.Join(p.Data, "news"))),
		max(f.memory, pages*int64(os.Getpagesize())), max(f.files, int64(len(files))), max(f.listed, int64(groups[0].Count)),
	}
}

func TestFedTenTimesItsCapacityANodeStaysLevel(t *testing.T) {
	t.Parallel()
	for onFull, keep := range map[string]string{"defer": "1s", "recycle": "30d"} {
		t.Run(onFull, func(t *testing.T) {
			t.Parallel()
			r, l := newRecipe(t), newLedger(t)
			r.Capacity = tc.Scale[int64](1e6, 300e6)
			r.MaxAge = "30s"
			l.size = tc.Scale(20_000, 2200)
			p := r.mustStart(t)
			_, err := admin.SetPolicy.Do(t.Context(), p.Data, policy.File{Copies: 2, OnFull: onFull, Rules: []policy.FileRule{{Keep: keep}}})
			tc.Must(t, err)

			fills := make([]footprint, tc.Scale(3, 10))
			for i := range fills {
				for range 10 {
					l.acked = nil
					l.feed(p.NNTP, int(r.Capacity)/10/l.size)
					fills[i].grow(t, p)
				}
				t.Logf("fill %d: %+v", i+1, fills[i])
			}
			middle, last := fills[len(fills)/2], fills[len(fills)-1]
			if last.buckets > r.Capacity || last.files > middle.files+20 {
				t.Error("the buckets or the open files have grown")
			}
			// A short run ends before pebble's memtables and caches have filled.
			if tc.Soak() && (last.indexes > middle.indexes*3/2 || last.memory > middle.memory*5/4) {
				t.Error("the indexes or the memory have grown")
			}
			c := tc.Dial(t, p.NNTP)
			tc.Await(t, "the oldest article is gone", func() bool { return !strings.HasPrefix(c.Ask("STAT <0@ledger>"), "223") })
		})
	}
}
