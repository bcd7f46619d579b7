package threads_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/frontend/internal/threads"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A disk can be made to look full.
type disk struct {
	vfs.FS
	full atomic.Bool
}

func (d *disk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	if d.full.Load() {
		return vfs.DiskUsage{AvailBytes: 100 << 20}, nil
	}
	return vfs.DiskUsage{AvailBytes: 1 << 40}, nil
}

type fixture struct {
	*threads.Index
	t      *testing.T
	source *index.Index
	disk   *disk
	work   *work.Group
}

func setUp(t *testing.T) *fixture {
	f := &fixture{t: t, source: pt.OpenIndex(t, "g"), disk: &disk{FS: vfs.NewMem()}}
	f.start()
	return f
}

func (f *fixture) start() {
	group, log := pt.Work(f.t)
	f.work = group
	f.Index = threads.Start(threads.Config{Source: f.source, FS: f.disk, Dir: "threads", Work: group, Now: time.Now, Log: log})
}

// add files article n under that number, with a date that rises with it.
func (f *fixture) add(n int, ancestors ...int) {
	references := "References:"
	for _, ancestor := range ancestors {
		references += " " + pt.ID(ancestor)
	}
	a := pt.Arrival(pt.Text(pt.ID(n), "g", "x", references))
	a.Header = a.Header.Without("Date").With("Date", article.FormatDate(time.Unix(int64(n%1e9), 0)))
	a.Numbers = []article.Filing{{Group: "g", Number: uint64(n)}}
	_, err := f.source.Append([]*index.Arrival{a})
	pt.Must(f.t, err)
}

// listed returns the group's threads, or the error.
func (f *fixture) listed() string {
	listing, err := f.Newest("g", threads.End, 100, 100)
	if err != nil {
		return err.Error()
	}
	var numbers [][]uint64
	for _, t := range listing.Threads {
		numbers = append(numbers, t.Numbers)
	}
	return fmt.Sprint(numbers)
}

func (f *fixture) await(want string) {
	f.t.Helper()
	pt.Await(f.t, "the threads are "+want, func() bool { return f.listed() == want })
}

func TestALateParentJoinsItsOrphansButNothingJoinsTwoDiscussions(t *testing.T) {
	f := setUp(t)
	f.add(1)
	f.add(3, 2)
	f.add(4)
	f.await("[[4] [3] [1]]")
	f.add(2, 1)
	f.await("[[4] [1 2 3]]")
	f.add(5, 4, 1)
	f.add(16e9+6, 4)
	f.await("[[4 16000000006] [1 2 3 5]]")
}

func TestThreadsFollowAnyOrderOfArrivalsAndRemovals(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		f := setUp(t)
		defer f.work.Close()
		var present []int
		for _, step := range rapid.Permutation([]int{0, 1, 2, 3, 4, 5, 6, 7, 8}).Draw(r, "order") {
			n := 1 + step*200 // in several windows
			f.add(n, rootOf(n))
			present = append(present, n)
			f.await(byRoot(present))
			if len(present) > 1 && rapid.Bool().Draw(r, "remove") {
				i := rapid.IntRange(0, len(present)-1).Draw(r, "which")
				pt.Must(t, f.source.Purge([]string{pt.ID(present[i])}))
				present = slices.Delete(present, i, i+1)
				f.await(byRoot(present))
			}
		}
	})
}

func rootOf(n int) int { return n % 600 }

func byRoot(present []int) string {
	var all [][]int
	for _, n := range slices.Backward(slices.Sorted(slices.Values(present))) {
		i := slices.IndexFunc(all, func(thread []int) bool { return rootOf(thread[0]) == rootOf(n) })
		if i < 0 {
			all = append(all, []int{n})
		} else {
			all[i] = slices.Insert(all[i], 0, n)
		}
	}
	return fmt.Sprint(all)
}

func TestAnEmptiedGroupLeavesNothing(t *testing.T) {
	f := setUp(t)
	f.add(1)
	f.add(2, 1)
	f.await("[[1 2]]")
	pt.Must(t, f.source.Purge([]string{pt.ID(1), pt.ID(2)}))
	f.await("[]")
}

func TestAFullDiskStopsOnlyTheSorting(t *testing.T) {
	f := setUp(t)
	f.add(1)
	f.await("[[1]]")
	f.disk.full.Store(true)
	f.add(2, 1)
	f.work.Close()
	f.start()
	if listing, err := f.Newest("g", threads.End, 9, 9); err != nil || !listing.Behind || f.listed() != "[[1]]" {
		t.Errorf("on a full disk: %+v, %v", listing, err)
	}
	f.disk.full.Store(false)
	f.await("[[1 2]]")
}

func TestTheIndexIsBuiltAgain(t *testing.T) {
	damage := func(f *fixture, mark string) {
		folders, err := f.disk.List("threads")
		pt.Must(f.t, err)
		dir := f.disk.PathJoin("threads", folders[0])
		names, err := f.disk.List(dir)
		pt.Must(f.t, err)
		names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(name, mark) || strings.HasPrefix(name, "marker") })
		if len(names) == 0 {
			f.t.Fatalf("there is no %s file", mark)
		}
		for _, name := range names {
			content, err := kv.ReadFile(f.disk, f.disk.PathJoin(dir, name))
			pt.Must(f.t, err)
			content[10] ^= 1
			pt.Must(f.t, kv.WriteFile(f.disk, f.disk.PathJoin(dir, name), content))
		}
	}
	replace := func(f *fixture) {
		f.source = pt.OpenIndex(f.t, "g")
		f.add(1)
		f.add(2)
		f.add(3, 2)
	}
	for name, c := range map[string]struct {
		mishap func(*fixture)
		want   string
	}{
		"a damaged table":    {func(f *fixture) { damage(f, ".sst") }, "[[1 2 3]]"},
		"a damaged manifest": {func(f *fixture) { damage(f, "MANIFEST-") }, "[[1 2 3]]"},
		"a new main index":   {replace, "[[2 3] [1]]"},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t)
			f.add(1)
			f.add(2, 1)
			f.add(3, 1)
			f.await("[[1 2 3]]")
			f.work.Close()
			f.start() // which writes the tables
			f.work.Close()
			c.mishap(f)
			f.start()
			f.await(c.want)
			f.work.Close()
			if _, err := f.Around("g", 1, 9); !errors.Is(err, threads.ErrUnavailable) {
				t.Errorf("a closed index gives %v", err)
			}
		})
	}
}

func TestEveryPostHasOnePlaceWhateverItsReferences(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var posts []threads.Post
		for n, ancestors := range rapid.SliceOfN(rapid.SliceOf(rapid.IntRange(0, 9)), 1, 8).Draw(t, "references") {
			post := threads.Post{ID: pt.ID(n)}
			for _, ancestor := range ancestors {
				post.References += "<cut " + pt.ID(ancestor)
			}
			posts = append(posts, post)
		}
		var path, seen []int
		for _, p := range threads.Arrange(posts) {
			path = append(path[:p.Depth], p.Post)
			if p.Depth > 0 && (path[p.Depth-1] != p.Parent || !strings.Contains(posts[p.Post].References, pt.ID(p.Parent))) {
				t.Fatalf("%+v is not under an ancestor", p)
			}
			seen = append(seen, p.Post)
		}
		slices.Sort(seen)
		if len(seen) != len(posts) || len(slices.Compact(seen)) != len(posts) {
			t.Fatalf("the tree has %v of %d posts", seen, len(posts))
		}
	})
}
