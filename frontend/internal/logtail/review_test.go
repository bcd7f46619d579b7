package logtail_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/config"
)

// allBut has every body but one.
type allBut struct {
	prefetches
	lost chord.ID
}

func (b allBut) Get(_ context.Context, key chord.ID) ([]byte, error) {
	if key == b.lost {
		return nil, bodies.ErrLost
	}
	return []byte("x\r\n"), nil
}

func TestALostBodyHoldsUpNoOtherArticleAndIsGivenUpOn(t *testing.T) {
	var skew atomic.Int64
	now := func() time.Time { return time.Now().Add(time.Duration(skew.Load())) }
	_, quiet := pt.Work(t)
	x, err := index.Open(index.Config{FS: vfs.NewMem(), Dir: "index", Site: pt.Site, Due: now, Now: now, Log: quiet.Logger})
	pt.Must(t, err)
	t.Cleanup(func() { pt.Must(t, x.Close()) })
	arrivals := []*index.Arrival{pt.Arrival(pt.Text(pt.ID(1), "near", "x")), pt.Arrival(pt.Text(pt.ID(2), "near", "x"))}
	for _, a := range arrivals {
		a.Unjudged = true
	}
	_, err = x.Append(arrivals)
	pt.Must(t, err)

	path := filepath.Join(t.TempDir(), "judge")
	pt.Must(t, os.WriteFile(path, []byte("#!/bin/sh\ngrep -qx x\n"), 0o700)) // it fails without the body
	program, err := filter.NewProgram(path, time.Minute)
	pt.Must(t, err)
	group, log := pt.Work(t)
	consumers := logtail.New(logtail.Config{Site: pt.Site, Index: x, Bodies: allBut{lost: arrivals[0].Key}, Work: group, Log: log})
	pt.Must(t, consumers.Start(logtail.Rules{Program: program, JudgeFirst: true, MayLog: func() error { return nil }}))
	is := func(n int, state index.State) bool {
		record, err := x.History(pt.ID(n))
		return err == nil && record.State == state
	}

	pt.Await(t, "the second is listed, and the first waits", func() bool { return is(2, index.Listed) && is(1, index.Unjudged) })
	skew.Store(int64(time.Hour))
	pt.Await(t, "the first is hidden, and nothing lags", func() bool { return is(1, index.Hidden) && consumers.Lag() == nil })
}

func TestAnArticleThatWaitsIsSaidToWaitForTheFilter(t *testing.T) {
	consumers, x, _ := setUp(t)
	a := pt.Arrival(pt.Text(pt.ID(1), "near", "x"))
	a.Unjudged = true
	_, err := x.Append([]*index.Arrival{a})
	pt.Must(t, err)
	peers := []config.Peer{
		{Name: "wants", To: "127.0.0.1:0", Connections: 1},
		{Name: "other", To: "127.0.0.1:0", Connections: 1, Send: pt.Wildmat(t, "far")},
	}
	pt.Must(t, consumers.Start(logtail.Rules{JudgeFirst: true, MayLog: func() error { return nil }, Peers: peers})) // no body can be had

	standing, err := consumers.Standing(a.ID)
	pt.Must(t, err)
	var got []string
	for _, e := range standing.Events {
		got = append(got, string(e.Kind)+": "+e.Detail)
	}
	want := []string{
		"unlisted: it waits for this site's filter",
		"peer-awaited: it is offered once this site's filter has passed it",
		"not-offered: send leaves its groups out",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
