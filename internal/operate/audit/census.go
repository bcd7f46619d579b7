package audit

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

const callTimeout = time.Minute

// A census finds who holds objects, among the storage nodes that were up when it began.
type census struct {
	dht    *dhash.DHT
	view   *chord.View
	up     []chord.Node
	down   []string // by name
	copies int
	quorum custody.Quorum
}

func (a *Auditor) newCensus() census {
	c := census{dht: a.config.DHT}
	var stores []chord.Node
	for _, m := range a.config.Members.Ring().Members() {
		switch {
		case !m.Storage:
			continue
		case m.Up:
			c.up = append(c.up, m.Node)
		default:
			c.down = append(c.down, m.Name())
		}
		stores = append(stores, m.Node)
	}
	c.view = chord.NewView(c.up)
	c.copies = max(min(a.config.Copies(), len(stores)), 1)
	c.quorum = custody.QuorumAmong(stores, c.copies)
	return c
}

// sort returns the items that have too few copies, and those that have none.
//
// It asks each item's replica set first, which is mostly enough. Where no copy is found it
// asks twice, since repair may have made one behind its back and the old one been dropped as spare.
func (c census) sort(ctx context.Context, items []frontend.Item) (short, missing []frontend.Item, err error) {
	replicas := func(key chord.ID) []chord.Node { return c.view.Replicas(key, c.copies) }
	everyone := func(chord.ID) []chord.Node { return c.up }
	short, missing, err = c.ask(ctx, items, replicas)
	if err != nil {
		return nil, nil, err
	}
	short, missing, err = c.ask(ctx, slices.Concat(short, missing), everyone)
	if err != nil {
		return nil, nil, err
	}
	found, missing, err := c.ask(ctx, missing, everyone)
	return slices.Concat(short, found), missing, err
}

// ask is sort by the word of some nodes.
func (c census) ask(ctx context.Context, items []frontend.Item, whom func(chord.ID) []chord.Node) (short, missing []frontend.Item, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	questions := make(map[chord.Node][]int)
	for i, item := range items {
		for _, n := range whom(item.Key) {
			questions[n] = append(questions[n], i)
		}
	}
	holders := make([][]chord.Node, len(items))
	for n, indexes := range questions {
		keys := make([]chord.ID, len(indexes))
		for at, i := range indexes {
			keys[at] = items[i].Key
		}
		holds, err := c.dht.Holds(ctx, n, keys)
		if err != nil {
			return nil, nil, fmt.Errorf("cannot ask %s for its copies: %w", n.Name(), err)
		}
		for at, i := range indexes {
			if holds[at] {
				holders[i] = append(holders[i], n)
			}
		}
	}
	for i, item := range items {
		switch {
		case len(holders[i]) == 0:
			missing = append(missing, item)
		case !c.quorum.MetBy(holders[i]):
			short = append(short, item)
		}
	}
	return short, missing, nil
}
