package leadership

import (
	"context"
	"errors"
	"fmt"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A FrontEnd is this node's news server, as a takeover deals with it.
type FrontEnd interface {
	// Deferring returns why it cannot take articles, or nil.
	Deferring() error
	// Lead makes it give numbers, once its node is the leader.
	Lead(ctx context.Context) error
}

// Lead makes this front end give its lineage's numbers. If another is the leader, that one must be down.
func (l *Lineage) Lead(ctx context.Context, news FrontEnd) error {
	l.takingOver.Lock()
	defer l.takingOver.Unlock()
	l.cluster.Spread(ctx) // to hear of the latest leader, and whether it is up
	seen := l.cluster.Charter()
	leader := l.Leader()
	if leader.ID == l.self {
		return news.Lead(ctx)
	}
	if leader.Up {
		return fmt.Errorf("%s gives this front end's numbers, and is up; stop it first", leader.Name())
	}
	// Two followers that could not reach each other might otherwise both take over.
	if err := news.Deferring(); err != nil {
		return fmt.Errorf("this front end cannot take over while it cannot take articles: %w; if %s is lost for good, run: usenetdht node remove %[2]s", err, leader.Name())
	}
	l.claim(ctx, seen)
	if l.LeaderID() != l.self {
		return errors.New("the cluster changed meanwhile, or another front end took over; see usenetdht numbering show, and try again")
	}
	l.log.Info("took over the article numbers", "from", leader.Name())
	return news.Lead(ctx)
}

// claim puts this node into the charter as the leader, unless the charter has changed since it was seen.
//
// At most one of two followers that claim at once may give numbers. So the node goes on
// following until it has exchanged charters with every member that answers. A rival that
// had claimed by then is in this node's charter, and both pick the same winner. A rival
// that had not finds its own charter changed, and makes no claim.
func (l *Lineage) claim(ctx context.Context, seen *clusterpb.Charter) {
	former := l.LeaderID()
	l.formerLeader.Store(&former)
	defer l.formerLeader.Store(nil)
	claim := &clusterpb.Succession{Line: l.id[:], Term: l.succession().GetTerm() + 1, Leader: l.self[:]}
	if l.cluster.AmendFrom(seen, &clusterpb.Charter{Successions: []*clusterpb.Succession{claim}}) {
		l.cluster.Spread(context.WithoutCancel(ctx)) // a claim that has been made must be settled
	}
}
