package chord

import (
	"context"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

const (
	maxExchanges = 32 // at once
	// A sparse table keeps this many lost nodes, so that the halves of a
	// partition find each other again.
	maxLost = 4 * listLength
)

// A Neighbourhood answers an exchange.
type Neighbourhood struct {
	Self  Node   // the node that answers
	Nodes []Node // the nodes that it knows to stand near the one that asked
}

// HandleExchange is Chord's notify and its request for successor and predecessor
// lists in one message, for all of the caller's points.
func (r *Ring) HandleExchange(from Node) Neighbourhood {
	view := r.View()
	if !r.sparse {
		r.notified(from)
		return Neighbourhood{r.Self(), view.Nodes()}
	}
	near := view.neighbours(from)
	if holds(near, r.id) {
		r.notified(from)
	}
	return Neighbourhood{r.Self(), near}
}

// Stabilize runs one round of maintenance, with one exchange for each node in
// the table. It retries the members that are down, and asks each node that it
// hears of before adopting it.
func (r *Ring) Stabilize(ctx context.Context) {
	asked := map[NodeID]bool{r.id: true}
	var members []Node
	for _, m := range r.Members() {
		members = append(members, m.Node)
	}
	r.explore(ctx, members, asked)
	if r.sparse {
		r.explore(ctx, r.findFingers(ctx), asked)
		r.prune()
	}
}

// explore exchanges with the nodes, and then with the neighbours that they name.
func (r *Ring) explore(ctx context.Context, nodes []Node, asked map[NodeID]bool) {
	for len(nodes) > 0 && ctx.Err() == nil {
		var (
			group errgroup.Group
			mu    sync.Mutex
			heard = make(map[NodeID]Node)
		)
		group.SetLimit(maxExchanges)
		for _, n := range nodes {
			if asked[n.ID] {
				continue
			}
			asked[n.ID] = true
			group.Go(func() error {
				named := r.exchange(ctx, n)
				mu.Lock()
				defer mu.Unlock()
				for _, m := range named {
					heard[m.ID] = m
				}
				return nil
			})
		}
		_ = group.Wait() // no exchange returns an error
		r.learn(heard, asked)
		nodes = r.worthAsking(heard)
	}
}

func (r *Ring) exchange(ctx context.Context, n Node) []Node {
	answer, err := r.network.Exchange(ctx, n, r.Self())
	if err != nil {
		if ctx.Err() == nil {
			r.Down(n)
		}
		return nil
	}
	r.met(answer.Self)
	return answer.Nodes
}

// learn reduces heard to what is news. A node that failed to answer is worth a
// second try if others know of a later run, perhaps at another address.
func (r *Ring) learn(heard map[NodeID]Node, asked map[NodeID]bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for id, n := range heard {
		m, known := r.table[id]
		switch {
		case known && !m.Up && n.Boot > m.Boot:
			r.set(Member{n, false})
			delete(asked, id)
		case known || asked[id] || r.removed[id]:
			delete(heard, id)
		}
	}
}

// worthAsking returns the candidates that the table would keep.
func (r *Ring) worthAsking(candidates map[NodeID]Node) []Node {
	if !r.sparse || len(candidates) == 0 {
		return slices.Collect(maps.Values(candidates))
	}
	all := maps.Clone(candidates)
	for _, n := range r.View().nodes {
		all[n.ID] = n
	}
	near := NewView(slices.Collect(maps.Values(all))).neighbours(r.Self())
	return slices.DeleteFunc(near, func(n Node) bool { return candidates[n.ID] != n })
}

func (r *Ring) findFingers(ctx context.Context) []Node {
	var fingers []Node
	for _, key := range r.View().fingerKeys(r.Self()) {
		if route, err := r.Lookup(ctx, key); err == nil {
			fingers = append(fingers, route.Successors[0])
		}
	}
	return fingers
}

// prune drops the nodes that are neither neighbours nor fingers.
func (r *Ring) prune() {
	view := r.View()
	keep := append(view.neighbours(r.Self()), r.Self())
	for _, key := range view.fingerKeys(r.Self()) {
		keep = append(keep, first(view.Successors(key), 1)...)
	}
	members := r.Members()

	r.mu.Lock()
	defer r.mu.Unlock()
	lost := 0
	for _, m := range members {
		if !m.Up {
			lost++
		}
		// A node that came up after the view was taken has not been judged.
		needless := m.Up && holds(view.nodes, m.ID) && !holds(keep, m.ID)
		if needless || !m.Up && lost > maxLost {
			delete(r.table, m.ID)
			r.touch()
		}
	}
}
