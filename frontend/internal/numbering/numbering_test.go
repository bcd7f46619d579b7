package numbering

import (
	"context"
	"net"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

var (
	self  = chord.Node{ID: chord.NodeID{1}, Site: pt.Site, Frontend: true}
	other = chord.Node{ID: chord.NodeID{2}, Site: "nyu", Frontend: true}
	now   = time.Unix(1_800_000_000, 0)
)

// A fixture is a front end with one article in one group. No other answers it.
type fixture struct {
	Config
	t      *testing.T
	leader atomic.Pointer[chord.NodeID]
}

func setUp(t *testing.T) *fixture {
	f := &fixture{t: t}
	f.leader.Store(&self.ID)
	f.Index = pt.OpenIndex(t, "news")
	f.Ring = chord.New(chord.Config{Self: self})
	refuse := func(context.Context, chord.Node) (net.Conn, error) { return nil, os.ErrDeadlineExceeded }
	f.Dialer = &link.Dialer{Index: f.Index, Ring: f.Ring, Connect: refuse}
	f.Lineage = func() Lineage { return Lineage{ID: self.ID, Leader: *f.leader.Load()} }
	f.FS, f.StaleFile = vfs.NewMem(), "/stale"
	f.Work, f.Log = pt.Work(t)
	f.Now = func() time.Time { return now }
	f.add(1)
	return f
}

func (f *fixture) open() *Numberer {
	n, err := Open(f.Config)
	pt.Must(f.t, err)
	return n
}

func (f *fixture) add(n int) { pt.Add(f.t, f.Index, pt.Text(pt.ID(n), "news", "x")) }

func (f *fixture) wantHigh(high uint64) {
	f.t.Helper()
	if g, _ := f.Index.Group("news"); g.High != high {
		f.t.Fatalf("the high mark is %d, not %d", g.High, high)
	}
}

func (f *fixture) putBack(age time.Duration) {
	pt.Must(f.t, kv.WriteFile(f.FS, f.StaleFile, []byte(now.Add(-age).Format(time.RFC3339))))
}

func TestAnOldCopyGivesNoNumberUntilItHasLeapt(t *testing.T) {
	f := setUp(t)
	f.putBack(100 * time.Second)
	oldLog := f.Index.ID()
	n := f.open()
	f.add(2)
	f.wantHigh(1)
	if _, err := f.FS.Stat(f.StaleFile); err == nil || f.Index.ID() == oldLog || n.MarksCurrent().IsOpen() {
		t.Fatal("an old copy must take a new identity, once, and show no marks")
	}
	n.Start(nil)
	f.wantHigh(1 + 1_000_000 + 100*25 + 1)
	if !n.MarksCurrent().IsOpen() || n.Trouble() != nil {
		t.Errorf("after the leap: %v", n.Trouble())
	}
}

func TestTheLeapStartsFromTheHighestDeposit(t *testing.T) {
	f := setUp(t)
	f.putBack(time.Hour)
	n := f.open()
	pt.Must(t, n.Keep(self.ID, index.Deposit{Marks: []article.Filing{{Group: "news", Number: 5000}}, Time: now.Add(-2 * time.Second)}))
	pt.Must(t, n.Lead(t.Context()))
	f.wantHigh(5000 + 1_000_000 + 2*25)
}

func TestNoLeapWhileThoseWhoKnowBetterAreDown(t *testing.T) {
	f := setUp(t)
	f.Ring.Remember(other)
	f.putBack(0)
	n := f.open()
	if n.Lead(t.Context()) == nil || n.Trouble() == nil || n.MarksCurrent().IsOpen() {
		t.Fatal("it leapt alone")
	}
	f.Ring.Remove(other.ID)
	pt.Must(t, n.Lead(t.Context()))
	f.wantHigh(1 + 1_000_000)
}

func TestAFollowerGivesNoNumbersUntilItTakesOver(t *testing.T) {
	f := setUp(t)
	f.leader.Store(&other.ID)
	n := f.open()
	n.started.Open()
	f.add(2)
	f.wantHigh(1)
	if _, err := n.NewSource().Next(self.ID.String(), 0); err == nil {
		t.Error("a follower offered its log as a leader's")
	}
	if n.RaiseMarks(t.Context(), []article.Filing{{Group: "news", Number: 9}}) == nil {
		t.Error("a follower took another server's marks")
	}
	n.Start(nil)
	pt.Await(t, "the leader is missed", func() bool { return n.Trouble() != nil })

	f.leader.Store(&self.ID)
	pt.Must(t, n.Lead(t.Context()))
	if g, _ := f.Index.Group("news"); g.Count != 2 || g.High <= 1_000_001 {
		t.Errorf("after the takeover: %+v", g)
	}
}
