package chord

import (
	"context"
	"iter"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// A Network carries a Ring's two questions to other nodes. Calls must end in
// bounded time, and must fail if the node that answers is not the one named.
type Network interface {
	// Exchange calls [Ring.HandleExchange] at another node.
	Exchange(ctx context.Context, to, from Node) (Neighbourhood, error)
	// Route calls [Ring.HandleRoute] at another node.
	Route(ctx context.Context, to Node, key ID, avoid []NodeID) (Step, error)
}

// Config sets up a Ring.
type Config struct {
	Self    Node
	Network Network
	// Sparse keeps only neighbours and fingers. Otherwise the table keeps every
	// node that it has met, whether up or down.
	Sparse bool
}

// A Member is a node in a Ring's table.
type Member struct {
	Node
	Up bool
}

// A Ring is one node's knowledge of the cluster. It is safe for concurrent use.
//
// News of a node may arrive late and out of order, so all news is about one run of it, which
// [Node.Boot] names. A report that a run has failed cannot take down a later run, and a report
// of an earlier run cannot bring back its old address. Only the node's own word overrides
// that order, since its clock may have gone back.
type Ring struct {
	id      NodeID
	network Network
	sparse  bool

	// These are made from the table on demand, and read without the lock. A change sets them to nil.
	view    atomic.Pointer[View]
	members atomic.Pointer[[]Member]

	mu      sync.Mutex
	table   map[NodeID]Member // with self
	removed map[NodeID]bool
	changed chan struct{}
}

// New returns a ring of one node.
func New(config Config) *Ring {
	return &Ring{
		id:      config.Self.ID,
		removed: make(map[NodeID]bool),
		network: config.Network,
		sparse:  config.Sparse,
		table:   map[NodeID]Member{config.Self.ID: {config.Self, true}},
		changed: make(chan struct{}),
	}
}

// Self returns this node.
func (r *Ring) Self() Node {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.table[r.id].Node
}

// Resize changes this node's number of points. That counts as a new run, which
// begins at boot.
func (r *Ring) Resize(points int, boot int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	self := r.table[r.id]
	self.Points = points
	self.Boot = boot
	r.table[r.id] = self
	r.touch()
}

// Remove forgets another node, and ignores it from then on.
func (r *Ring) Remove(id NodeID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if id != r.id && !r.removed[id] {
		r.removed[id] = true
		delete(r.table, id)
		r.touch()
	}
}

// View returns the ring of the members that are up.
func (r *Ring) View() *View {
	if v := r.view.Load(); v != nil {
		return v
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.view.Load() == nil {
		var up []Node
		for _, m := range r.table {
			if m.Up {
				up = append(up, m.Node)
			}
		}
		r.view.Store(NewView(up))
	}
	return r.view.Load()
}

// Member returns the table's entry for a node, which may be this one.
func (r *Ring) Member(id NodeID) (Member, bool) {
	members := r.sorted()
	i, found := slices.BinarySearchFunc(members, id, func(m Member, id NodeID) int { return m.ID.Compare(id) })
	if !found {
		return Member{}, false
	}
	return members[i], true
}

// Members returns the table, this node included, in order of identity.
func (r *Ring) Members() []Member { return slices.Collect(r.All()) }

// All is Members without the copy.
func (r *Ring) All() iter.Seq[Member] {
	members := r.sorted()
	return func(yield func(Member) bool) { // with slices.Values, a loop over this would allocate
		for _, m := range members {
			if !yield(m) {
				return
			}
		}
	}
}

func (r *Ring) sorted() []Member {
	if members := r.members.Load(); members != nil {
		return *members
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	members := slices.SortedFunc(maps.Values(r.table), func(a, b Member) int { return a.ID.Compare(b.ID) })
	r.members.Store(&members)
	return members
}

// Changed returns a channel that is closed at the next change to the table.
func (r *Ring) Changed() <-chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.changed
}

// Remember adds a node that may be down, such as one known from an earlier run.
// The next Stabilize tries it. To join a ring, remember any of its nodes and stabilize.
func (r *Ring) Remember(n Node) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, known := r.table[n.ID]; !known {
		r.set(Member{n, false})
	}
}

// Up takes a failure detector's word that a node is alive. Word of an earlier
// run than the one in the table is ignored.
func (r *Ring) Up(n Node) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if n.Boot >= r.table[n.ID].Boot {
		r.set(Member{n, true})
	}
}

// Down records that one run of a node has failed. Word of any other run than
// the one in the table is ignored.
func (r *Ring) Down(n Node) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if m, known := r.table[n.ID]; known && m.Boot == n.Boot {
		r.set(Member{m.Node, false})
	}
}

// met records a node that has spoken for itself. Unlike Up it does not compare
// runs, so a node whose clock went back is still believed.
func (r *Ring) met(n Node) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.set(Member{n, true})
}

// notified is met for a node that has called us. That does not show that we can
// call it, so a run that has failed stays down until it answers.
func (r *Ring) notified(n Node) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.table[n.ID].Node != n {
		r.set(Member{n, true})
	}
}

func (r *Ring) set(m Member) {
	if m.ID != r.id && !r.removed[m.ID] && r.table[m.ID] != m {
		r.table[m.ID] = m
		r.touch()
	}
}

func (r *Ring) touch() {
	r.view.Store(nil)
	r.members.Store(nil)
	close(r.changed)
	r.changed = make(chan struct{})
}
