package dhash

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
)

// A search is the state of one Get.
//
// A caller may take "not stored" as final, and an object can be on any storage node: a Put
// passes over nodes that fail, and a change of the ring leaves copies behind. So a search
// says "not stored" only when every storage node has said so. Any other outcome, such as a
// node that is down, a copy that cannot be read or a context that has ended, is a doubt, and
// one doubt makes the answer [ErrUnavailable].
type search struct {
	dht    *DHT
	key    chord.ID
	part   *part        // nil for the whole object
	relays []chord.Node // to ask first
	asked  []chord.NodeID
	doubt  error // why "not stored" cannot be said
}

// newSearch leaves this node for the caller to ask.
func (d *DHT) newSearch(key chord.ID) search {
	return search{dht: d, key: key, asked: []chord.NodeID{d.config.Ring.Self().ID}}
}

// note takes one node's reason for not giving the object.
func (s *search) note(err error) {
	if !errors.Is(err, adb.ErrNotFound) {
		s.doubt = err
	}
}

// failure returns the error of a search that has found nothing.
func (s *search) failure() error {
	if s.doubt != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, s.doubt)
	}
	return ErrNotFound
}

// askOthers asks every other storage node, and if all say no, asks them once more. Repair may
// have brought the object to nodes that had answered, and the last holder then dropped it as spare.
func (s *search) askOthers(ctx context.Context, via []chord.Node) (adb.Object, bool) {
	o, found := s.askEach(ctx, via)
	if found || s.doubt != nil {
		return o, found
	}
	s.asked = s.asked[:1] // this node
	return s.askEach(ctx, nil)
}

// askEach tries the replicas, nearest first, and then every other storage node.
func (s *search) askEach(ctx context.Context, via []chord.Node) (adb.Object, bool) {
	ring := s.dht.config.Ring
	view := ring.View()
	replicas := view.Replicas(s.key, s.dht.config.Copies())
	s.dht.sortByNearness(replicas)
	site := ring.Self().Site
	if !slices.ContainsFunc(replicas, func(n chord.Node) bool { return n.Site == site }) {
		s.relays = via
	}
	if o, found := s.ask(ctx, slices.AppendSeq(replicas, view.Successors(s.key))); found {
		return o, true
	}

	// The key's predecessor may know of a node that has only just joined.
	route, _ := ring.Lookup(ctx, s.key) // if it cannot be asked, it is among the doubts
	rest := route.Successors
	for _, m := range ring.Members() {
		switch {
		case !m.Storage:
		case m.Up:
			rest = append(rest, m.Node)
		default:
			s.doubt = fmt.Errorf("%s is down", m.Name())
		}
	}
	return s.ask(ctx, rest)
}

// ask tries the relays and then the nodes, in order, until one has the object.
// It goes on to the next when one fails or falls silent, and still listens to the silent one.
func (s *search) ask(ctx context.Context, nodes []chord.Node) (adb.Object, bool) {
	answers := make(chan answer, len(s.relays)+len(nodes))
	var (
		latest  *source // the one asked last, or nil if there was none left to ask
		since   time.Time
		waiting int
	)
	askNext := func() {
		var n chord.Node
		latest, n = s.next(ctx, &nodes)
		if latest != nil {
			since = time.Now()
			waiting++
			latest.add(fetch{n, s.key, s.part, answers})
		}
	}

	askNext()
	for waiting > 0 {
		var silence <-chan time.Time
		if latest != nil {
			silence = time.After(latest.tolerance())
		}
		select {
		case a := <-answers:
			if a.err == nil {
				return a.object, true
			}
			s.note(a.err)
			waiting--
			askNext()
		case <-silence:
			if latest.silent() {
				latest.observe(time.Since(since))
				askNext()
			}
		case <-ctx.Done():
			waiting = 0
		}
	}
	if err := ctx.Err(); err != nil {
		s.doubt = err
	}
	return adb.Object{}, false
}

// next takes a relay, or else the first of the nodes that has not been asked.
// The source is nil if there is none.
func (s *search) next(ctx context.Context, nodes *[]chord.Node) (*source, chord.Node) {
	if len(s.relays) > 0 {
		n := s.relays[0]
		s.relays = s.relays[1:]
		return s.dht.source(n, true), n
	}
	for len(*nodes) > 0 && ctx.Err() == nil {
		n := (*nodes)[0]
		*nodes = (*nodes)[1:]
		if !slices.Contains(s.asked, n.ID) {
			s.asked = append(s.asked, n.ID)
			return s.dht.source(n, false), n
		}
	}
	return nil, chord.Node{}
}
