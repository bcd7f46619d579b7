package restamp

import (
	"context"
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
)

const (
	tick = 100 * time.Millisecond
	// Between rounds, while there is work and while there is none. A round is followed
	// by a pause of at least its own length.
	busyPause, idlePause = 500 * time.Millisecond, 30 * time.Second
	callTimeout          = 30 * time.Second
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
	config  Config
	ask     caller
	taker   *taker
	trimmer *trimmer
	pacer   *pace.Pacer
}

// New returns a Restamper, which does nothing until Run.
func New(config Config) *Restamper {
	r := &Restamper{config: config, pacer: pace.New(config.Rate)}
	r.ask = caller{config.Members, server{r: r}}
	r.taker = &taker{config: config, ask: r.ask}
	r.trimmer = &trimmer{config: config, ask: r.ask}
	return r
}

// Run takes the front ends' journals to the store, and trims this node's own, until ctx ends.
func (r *Restamper) Run(ctx context.Context, failed func(error)) {
	for ctx.Err() == nil {
		edition := r.config.Orders.All().Edition()
		changed := r.config.Members.Ring().Changed()
		began := time.Now()
		busy, err := r.round(ctx, edition)
		if err != nil && ctx.Err() == nil {
			failed(err)
		}
		pause := idlePause
		if busy || err != nil {
			pause = busyPause
		}
		r.wait(ctx, max(pause, time.Since(began)), edition, changed)
	}
}

func (r *Restamper) round(ctx context.Context, edition uint64) (busy bool, err error) {
	if edition == 0 {
		return false, nil
	}
	taking, takeErr := r.taker.round(ctx, edition)
	trimming, trimErr := r.trimmer.round(ctx, edition)
	return taking || trimming, errors.Join(takeErr, trimErr)
}

// wait pauses, unless the orders or the members change. A refill cuts a long pause short.
func (r *Restamper) wait(ctx context.Context, pause time.Duration, edition uint64, changed <-chan struct{}) {
	began := time.Now()
	for time.Since(began) < pause && r.config.Orders.All().Edition() == edition {
		if pause == idlePause && edition != 0 && r.taker.refilled() {
			return
		}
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
	if !r.config.Orders.storeHas(r.config.Orders.All().Edition()) {
		return nil
	}
	return r.config.Store.Refile(ctx, func(size int) { r.pacer.Wait(ctx, size) })
}

// applied reports whether this node's articles expire by an edition.
func (r *Restamper) applied(edition uint64) bool {
	return (r.config.News == nil || r.config.News.Restamped(edition)) && (r.config.Store == nil || r.config.Orders.storeHas(edition))
}

// Busy reports whether this node has yet to apply the latest order. Meanwhile nothing expires here.
func (r *Restamper) Busy() bool { return !r.applied(r.config.Orders.All().Edition()) }
