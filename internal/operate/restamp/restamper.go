package restamp

import (
	"context"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
)

const (
	tick = 100 * time.Millisecond
	// Between rounds, while all members are up and while one is down. A round is followed
	// by a pause of at least its own length.
	shortPause, longPause = 500 * time.Millisecond, 5 * time.Second
	callTimeout           = 30 * time.Second
)

// Config sets up a Restamper.
type Config struct {
	Orders  *Orders
	Members *membership.Membership
	Store   *adb.Store       // nil without that role
	News    *frontend.Server // likewise
	Rate    int64            // bytes a second that refiling may read; 0 for no limit
}

// A Restamper carries the orders out at one node.
type Restamper struct {
	config   Config
	ask      caller
	taker    *taker
	finisher *finisher
	pacer    *pace.Pacer
}

// New returns a Restamper, which does nothing until Run.
func New(config Config) *Restamper {
	r := &Restamper{config: config, pacer: pace.New(config.Rate)}
	r.ask = caller{config.Members, server{r: r}}
	r.taker = &taker{config: config, ask: r.ask}
	r.finisher = &finisher{config: config, ask: r.ask}
	return r
}

// Run takes the front ends' change lists to the store for as long as any order is unfinished, until ctx ends.
func (r *Restamper) Run(ctx context.Context, failed func(error)) {
	for ctx.Err() == nil {
		all := r.config.Orders.All()
		if r.config.Store == nil || len(all.Unfinished()) == 0 {
			pace.Sleep(ctx, tick)
			continue
		}
		changed := r.config.Members.Ring().Changed()
		began := time.Now()
		if err := r.taker.round(ctx, all.Edition()); err != nil && ctx.Err() == nil {
			failed(err)
		}
		r.finisher.round(ctx, all.Edition())
		pause := shortPause
		if !r.Busy() && slices.ContainsFunc(r.config.Members.Ring().Members(), func(m chord.Member) bool { return !m.Up }) {
			pause = longPause
		}
		r.wait(ctx, max(pause, time.Since(began)), all.Edition(), changed)
	}
}

// wait pauses, unless the orders or the members change.
func (r *Restamper) wait(ctx context.Context, pause time.Duration, edition uint64, changed <-chan struct{}) {
	began := time.Now()
	for time.Since(began) < pause && r.config.Orders.All().Edition() == edition {
		select {
		case <-time.After(tick):
		case <-changed:
			return
		case <-ctx.Done():
			return
		}
	}
}

// Refile moves the store's objects to where their new expiry times belong, once it has those.
func (r *Restamper) Refile(ctx context.Context) error {
	if !r.config.Orders.storeHas(r.config.Orders.All()) {
		return nil
	}
	return r.config.Store.Refile(ctx, func(ctx context.Context, size int) { r.pacer.Wait(ctx, size) })
}

// applied reports whether this node's articles expire by an edition.
func (r *Restamper) applied(edition uint64) bool {
	all := r.config.Orders.All()
	indexed := r.config.News == nil || r.config.News.Restamped(edition)
	stored := r.config.Store == nil || all.Edition() == edition && r.config.Orders.storeHas(all)
	return indexed && stored
}

// Busy reports whether this node has yet to apply the latest order. Meanwhile nothing expires here.
func (r *Restamper) Busy() bool { return !r.applied(r.config.Orders.All().Edition()) }
