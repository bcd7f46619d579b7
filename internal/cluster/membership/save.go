package membership

import (
	"context"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// savePatience is how long the ring's upkeep waits for the disk. A node whose disk hangs must go on answering,
// or the others would take it for down.
const savePatience = callTimeout / 5

// A record is what a node keeps of the cluster across a restart.
type record struct {
	charter *clusterpb.Charter
	nodes   []chord.Node
}

func (m *Membership) record() *record {
	r := &record{charter: m.Charter()}
	for _, member := range m.ring.Members() {
		r.nodes = append(r.nodes, member.Node)
	}
	return r
}

func (r *record) equal(other *record) bool {
	return r.charter == other.charter && slices.Equal(r.nodes, other.nodes)
}

// save stores the charter and the members, if they have changed. After a failure, the next call tries again.
func (m *Membership) save() { m.saveWithin(context.Background()) }

func (m *Membership) saveUnlessStuck() {
	ctx, cancel := context.WithTimeout(context.Background(), savePatience)
	defer cancel()
	m.saveWithin(ctx)
}

// saveFor is the save before a member is answered. That member may then take articles at once.
// A node that crashed and forgot it would think that fewer copies are enough, so a new one waits for the disk.
func (m *Membership) saveFor(ctx context.Context, caller chord.NodeID) error {
	if slices.ContainsFunc(m.saved.Load().nodes, func(n chord.Node) bool { return n.ID == caller }) {
		m.saveUnlessStuck()
		return nil
	}
	m.saveWithin(ctx)
	return ctx.Err()
}

// saveWithin stops waiting when ctx ends. A write that has begun goes on.
func (m *Membership) saveWithin(ctx context.Context) {
	select {
	case m.saving <- struct{}{}:
	case <-ctx.Done():
		return
	}
	now := m.record()
	if now.equal(m.saved.Load()) {
		<-m.saving
		return
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() { <-m.saving }()
		if err := m.config.Save(now.charter, encodeNodes(now.nodes)); err != nil {
			m.config.Log.Error("cannot store the list of members", "err", err)
			return
		}
		m.saved.Store(now)
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
}

// awaitSave returns when no write is under way.
func (m *Membership) awaitSave() {
	m.saving <- struct{}{}
	<-m.saving
}
