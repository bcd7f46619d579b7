package logtail

import (
	"github.com/usenetdht/usenetdht/frontend/internal/feeds"
	"github.com/usenetdht/usenetdht/internal/config"
)

// A peer is a news server outside the cluster.
type peer struct {
	name, to string
	tally    *feeds.Tally
	feed     *feeds.Feed // nil if it is not fed
}

// feed starts a peer's outgoing feed, if it has one.
func (r *run) feed(settings config.Peer, tally *feeds.Tally, cleared func() uint64) error {
	r.peers = append(r.peers, peer{name: settings.Name, to: settings.To, tally: tally})
	if settings.To == "" {
		return nil
	}
	feed, err := feeds.New(feeds.Config{
		Peer:    settings,
		Site:    r.Site,
		Index:   r.Index,
		Body:    r.bodyOf,
		Cleared: cleared,
		Tally:   tally,
		Log:     r.Log.Logger,
		Note:    r.Log.Note,
	})
	if err != nil {
		return err
	}
	r.peers[len(r.peers)-1].feed = feed
	r.start(func() { feed.Run(r.ctx) })
	return nil
}

// PeerStats say how the feed to an outside peer is doing.
type PeerStats struct {
	Name, To       string
	Sent, Rejected int64
	Backlog        int64
	Trouble        string
}

// Peers returns the stats of each peer in the rules. Start must have been called.
func (c *Consumers) Peers() []PeerStats {
	var all []PeerStats
	for _, p := range c.current.Load().peers {
		stats := PeerStats{Name: p.name, To: p.to, Sent: p.tally.Sent.Load(), Rejected: p.tally.Rejected.Load()}
		if p.feed != nil {
			stats.Backlog, stats.Trouble = p.feed.Backlog()
		}
		all = append(all, stats)
	}
	return all
}
