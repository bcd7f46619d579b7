package frontend

import (
	"cmp"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/frontend/internal/feeds"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// Stats are a front end's counts since it started, and its present backlogs.
type Stats struct {
	Clients int // connected now

	// The fates of the articles that readers, outside peers and imports sent here.
	// An offer that is answered with "try later" counts as deferred too.
	Stored, Duplicate, Refused, Deferred int64
	StoredBytes                          int64
	// Announced are all the articles that were indexed, wherever they entered: the whole feed.
	Announced, AnnouncedBytes int64

	// Where the bodies that clients asked for were found.
	ReadsLocal, ReadsCached, ReadsFetched int64
	FetchedBytes                          int64 // from other nodes, for any purpose but repair

	Peers []PeerStats // in the order of the policy
}

// PeerStats are the Stats of one outside peer.
type PeerStats struct {
	Name     string
	To       string // "" if it is not fed
	Received int64  // articles stored from it
	Sent     int64  // articles that it took
	Rejected int64  // articles that it refused once it had seen them
	// Backlog is the articles that wait for another try, and those that have yet to be
	// considered for it, whether or not it will want them.
	Backlog int64
	Trouble string // why it could last not be fed; "" once it can
}

type tallies struct {
	stored, storedBytes, duplicate, refused, deferred atomic.Int64
	announced, announcedBytes                         atomic.Int64
	reads                                             [origins]atomic.Int64
	fetchedBytes                                      atomic.Int64

	mu    sync.Mutex
	peers map[string]*peerTally
}

type peerTally struct {
	feeds.Tally
	received atomic.Int64
}

func (t *tallies) peer(name string) *peerTally {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.peers == nil {
		t.peers = make(map[string]*peerTally)
	}
	if t.peers[name] == nil {
		t.peers[name] = new(peerTally)
	}
	return t.peers[name]
}

func (t *tallies) announce(a *index.Announcement) {
	t.announced.Add(1)
	t.announcedBytes.Add(a.Size())
}

// report counts the fate of an article that a client sent, and logs why it was not taken.
func (c *conn) report(id string, a *arrival) {
	t := &c.server.tallies
	switch {
	case errors.Is(a.err, errMailed), c.door == clusterDoor && (a.err == nil || errors.Is(a.err, errDuplicate)):
	case a.err == nil:
		t.stored.Add(1)
		if t.storedBytes.Add(a.size); a.peer != "" {
			t.peer(a.peer).received.Add(1)
		}
	case errors.Is(a.err, errDuplicate):
		t.duplicate.Add(1)
	case isRejection(a.err):
		t.refused.Add(1)
		c.log().Info("refused an article", "id", id, "reason", a.err)
	default:
		t.deferred.Add(1)
		c.server.complain("articles are being deferred", a.err)
	}
}

// Stats returns the counts as they are now.
func (s *Server) Stats() Stats {
	t, f := &s.tallies, s.followers.Load()
	stats := Stats{
		Clients: s.slots.Taken(allClients),
		Stored:  t.stored.Load(), StoredBytes: t.storedBytes.Load(), Duplicate: t.duplicate.Load(), Refused: t.refused.Load(), Deferred: t.deferred.Load(),
		Announced: t.announced.Load(), AnnouncedBytes: t.announcedBytes.Load(),
		ReadsLocal: t.reads[fromStore].Load(), ReadsCached: t.reads[fromCache].Load(), ReadsFetched: t.reads[fromCluster].Load(),
		FetchedBytes: t.fetchedBytes.Load(),
	}
	for _, peer := range f.policy.Peers {
		tally := t.peer(peer.Name)
		p := PeerStats{Name: peer.Name, To: peer.To, Received: tally.received.Load(), Sent: tally.Sent.Load(), Rejected: tally.Rejected.Load()}
		if feed := f.feeds[peer.Name]; feed != nil {
			p.Backlog, p.Trouble = feed.Backlog()
		}
		stats.Peers = append(stats.Peers, p)
	}
	return stats
}

// Deferring returns why articles cannot be taken now, or nil.
func (s *Server) Deferring() error {
	return cmp.Or(s.config.Hold(), s.config.DHT.Writable(), s.flooder.Witnessable())
}
