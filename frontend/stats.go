package frontend

import "context"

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
	Refused  int64  // articles from it that this site refused
	Sent     int64  // articles that it took
	Rejected int64  // articles that it refused once it had seen them
	// Backlog is the articles that wait for another try, and those that have yet to be
	// considered for it, whether or not it will want them.
	Backlog int64
	Trouble string // why it could last not be fed; "" once it can
}

// Stats returns the counts as they are now.
func (s *Server) Stats() Stats {
	taken := s.intake.Stats()
	reads := s.bodies.Stats()
	stats := Stats{
		Clients:        s.gate.Clients(),
		Stored:         taken.Stored,
		Duplicate:      taken.Duplicate,
		Refused:        taken.Rejected,
		Deferred:       taken.Deferred,
		StoredBytes:    taken.StoredBytes,
		Announced:      taken.Announced,
		AnnouncedBytes: taken.AnnouncedBytes,
		ReadsLocal:     reads.Local,
		ReadsCached:    reads.Cached,
		ReadsFetched:   reads.Fetched,
		FetchedBytes:   reads.FetchedBytes,
	}
	for _, p := range s.consumers.Peers() {
		stats.Peers = append(stats.Peers, PeerStats{
			Name:     p.Name,
			To:       p.To,
			Received: taken.Received[p.Name],
			Refused:  taken.Refused[p.Name],
			Sent:     p.Sent,
			Rejected: p.Rejected,
			Backlog:  p.Backlog,
			Trouble:  p.Trouble,
		})
	}
	return stats
}

// Deferring returns why articles cannot be taken now, or nil.
func (s *Server) Deferring() error { return s.intake.Deferring() }

// Unflooded returns the number of announcements that have reached no other front end by the flood.
func (s *Server) Unflooded(ctx context.Context) int64 { return int64(s.flooder.Undelivered(ctx)) }
