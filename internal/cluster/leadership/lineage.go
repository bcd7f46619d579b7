// Package leadership decides which front end gives the article numbers that this one uses.
//
// A lineage is the front ends that share one numbering: a leader, and its followers. It is
// named by the identity of its first leader. Each takeover is a succession in the charter.
package leadership

import (
	"bytes"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A Cluster is the members and their charter, as a membership.Membership keeps them.
type Cluster interface {
	Ring() *chord.Ring
	Charter() *clusterpb.Charter
	AmendFrom(seen, change *clusterpb.Charter) bool
	Spread(ctx context.Context)
}

// A Lineage is one front end's view of the lineage that it is in.
type Lineage struct {
	id      chord.NodeID
	self    chord.NodeID
	cluster Cluster
	log     *slog.Logger

	takingOver   sync.Mutex
	formerLeader atomic.Pointer[chord.NodeID] // set while this node's claim is not settled
}

// New returns the lineage with an identity, which Choose gives.
func New(id chord.NodeID, cluster Cluster, log *slog.Logger) *Lineage {
	return &Lineage{id: id, self: cluster.Ring().Self().ID, cluster: cluster, log: log}
}

// ID returns the identity of the lineage's first leader.
func (l *Lineage) ID() chord.NodeID { return l.id }

// LeaderID returns the front end that gives the numbers now.
//
// It never tells of a claim of this node's that is not settled, since that may yet lose.
// A takeover may begin or end while the charter is being read, so it looks for one both
// before and after.
func (l *Lineage) LeaderID() chord.NodeID {
	before := l.formerLeader.Load()
	succession := l.succession()
	after := l.formerLeader.Load()
	switch {
	case before != nil:
		return *before
	case after != nil:
		return *after
	case succession != nil:
		return chord.NodeID(succession.GetLeader())
	}
	return l.id
}

// Leader is LeaderID as a member. One that has been removed has only an identity.
func (l *Lineage) Leader() chord.Member {
	id := l.LeaderID()
	if member, known := l.cluster.Ring().Member(id); known {
		return member
	}
	return chord.Member{Node: chord.Node{ID: id, Site: "removed"}}
}

// succession returns the latest change of leader, or nil.
func (l *Lineage) succession() *clusterpb.Succession {
	for _, s := range l.cluster.Charter().GetSuccessions() {
		if bytes.Equal(s.GetLine(), l.id[:]) && len(s.GetLeader()) == len(l.id) {
			return s
		}
	}
	return nil
}
