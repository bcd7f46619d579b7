package logtail_test

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
)

// prefetches passes on the keys that it is asked for.
type prefetches chan chord.ID

func (prefetches) Get(context.Context, chord.ID) ([]byte, error)       { return nil, os.ErrNotExist }
func (prefetches) Caches() bool                                        { return true }
func (p prefetches) Prefetch(_ context.Context, key chord.ID, _ int64) { p <- key }

func setUp(t *testing.T) (*logtail.Consumers, *index.Index, prefetches) {
	x := pt.OpenIndex(t, "near", "far")
	group, log := pt.Work(t)
	asked := make(prefetches, 10)
	return logtail.New(logtail.Config{Site: pt.Site, Index: x, Bodies: asked, Work: group, Log: log}), x, asked
}

func TestAConsumerStartsAtTheEndAndThenMissesNothing(t *testing.T) {
	consumers, x, asked := setUp(t)
	rules := logtail.Rules{Prefetch: pt.Wildmat(t, "near")}
	expect := func(text string) {
		t.Helper()
		if <-asked != chord.Sum([]byte(text)) {
			t.Fatalf("another article came before\n%s", text)
		}
	}
	pt.Add(t, x, pt.Text(pt.ID(1), "near", "before the first start"))
	pt.Must(t, consumers.Start(rules))
	second := pt.Text(pt.ID(2), "near", "while it runs")
	pt.Add(t, x, pt.Text(pt.ID(3), "far", "in another group"), second)
	expect(second)
	pt.Await(t, "the cursor is stored", func() bool {
		cursor, _, _ := x.Cursor("prefetch")
		return cursor.Sequence == x.End()
	})

	consumers.Stop()
	fourth := pt.Text(pt.ID(4), "near", "while it is stopped")
	pt.Add(t, x, fourth)
	pt.Must(t, consumers.Start(rules))
	expect(fourth)
}

func TestTheFilterProgramHidesOtherSitesArticles(t *testing.T) {
	consumers, x, _ := setUp(t)
	path := filepath.Join(t.TempDir(), "judge")
	script := "#!/bin/sh\ngrep -q '^Keywords: spam' && exit 10\nexit 0\n"
	pt.Must(t, os.WriteFile(path, []byte(script), 0o700))
	program, err := filter.NewProgram(path, time.Minute)
	pt.Must(t, err)
	pt.Must(t, consumers.Start(logtail.Rules{Program: program}))

	judgedAtEntry := pt.Arrival(pt.Text(pt.ID(1), "near", "x", "Keywords: spam"))
	judgedAtEntry.Local = true
	_, err = x.Append([]*index.Arrival{judgedAtEntry})
	pt.Must(t, err)
	pt.Add(t, x, pt.Text(pt.ID(2), "near", "x"), pt.Text(pt.ID(3), "near", "x", "Keywords: spam"))
	state := func(n int) index.State {
		record, err := x.History(pt.ID(n))
		pt.Must(t, err)
		return record.State
	}
	pt.Await(t, "the spam is hidden", func() bool { return state(3) == index.Hidden })
	if state(1) != index.Listed || state(2) != index.Listed {
		t.Errorf("the others are in states %d and %d", state(1), state(2))
	}
}
