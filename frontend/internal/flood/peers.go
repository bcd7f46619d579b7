package flood

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

// A peer that is up has stalled if it takes nothing for this long, as when its disk is full or hangs.
// To go round it may cost a pass through the whole log, so one that is only busy must not count.
const stallTime = 5 * time.Second

// A pusher is the work of flooding to one peer.
type pusher struct {
	stop         context.CancelFunc
	waitingSince atomic.Pointer[time.Time] // nil unless the peer has something to answer
	level        atomic.Bool               // the present link has reached the end of the log
	reached      atomic.Uint64             // how far in the log the peer has all, as the present link has found
}

func (p *pusher) beginWait() {
	now := time.Now()
	p.waitingSince.CompareAndSwap(nil, &now)
}

func (p *pusher) endWait() { p.waitingSince.Store(nil) }

func (p *pusher) stalled() bool {
	since := p.waitingSince.Load()
	return since != nil && time.Since(*since) > stallTime
}

// keepPeers keeps one pusher running for each peer, as the members change and as peers stall.
func (f *Flooder) keepPeers() {
	stalled := func(peer chord.Node) bool { return f.pushers[peer] != nil && f.pushers[peer].stalled() }
	looks := time.NewTicker(stallTime / 5)
	defer looks.Stop()
	wasCutOff := false
	for {
		changed := f.config.Ring.Changed()
		others := f.config.Dialer.Others()
		peers := choosePeers(others, f.config.Peers, stalled)
		cutOff := len(peers) == 0 && slices.ContainsFunc(others, func(m chord.Member) bool { return m.Up })
		if cutOff && !wasCutOff {
			f.config.Log.Warn("flood_peers names no front end that is up, so this one floods to nobody", "flood_peers", f.config.Peers)
		}
		wasCutOff = cutOff
		f.pushOnlyTo(peers)
		select {
		case <-changed:
		case <-looks.C:
		case <-f.closing.Done():
			return
		}
	}
}

func (f *Flooder) pushOnlyTo(peers []chord.Node) {
	f.pushing.Lock()
	defer f.pushing.Unlock()
	for peer, p := range f.pushers {
		if !slices.Contains(peers, peer) {
			p.stop()
			delete(f.pushers, peer)
		}
	}
	for _, peer := range peers {
		if f.pushers[peer] == nil {
			ctx, stop := context.WithCancel(f.closing)
			p := &pusher{stop: stop}
			f.pushers[peer] = p
			f.running.Go(func() { f.keepPushing(ctx, peer, p) })
		}
	}
}

// choosePeers picks the front ends 1, 2, 4, ... places on, so that news reaches n
// of them in log n steps. Those that are down keep their places, since a new pair
// must go through the whole log. The next one that is up and has not stalled keeps the circle closed.
func choosePeers(others []chord.Member, named []string, stalled func(chord.Node) bool) []chord.Node {
	var peers []chord.Node
	closed := false
	for i, m := range others {
		chosen := i&(i+1) == 0 || !closed
		if len(named) > 0 {
			chosen = slices.Contains(named, m.Site) || slices.Contains(named, m.Name())
		}
		if chosen && m.Up {
			peers = append(peers, m.Node)
			closed = closed || !stalled(m.Node)
		}
	}
	return peers
}
