package metrics

import (
	"math"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/passingtone"
)

func (s scrape) cluster(status admin.Status) {
	s.gauge("info", "Names this node. Always 1.", "node", "site", "version")(1, status.Node, status.Site, status.Version)
	s.gauge("copies", "Copies that the policy asks for.")(float64(status.Copies))

	states, offset := make(map[admin.State]float64), 0.0
	for _, n := range status.Nodes {
		states[n.State]++
		if n.State == admin.Up {
			offset = max(offset, math.Abs(n.ClockOffset))
		}
	}
	nodes := s.gauge("nodes", "Members of the cluster, as this node sees them.", "state")
	nodes(states[admin.Up], string(admin.Up))
	nodes(states[admin.Down], string(admin.Down))
	s.gauge("clock_offset_seconds", "The greatest difference between this node's clock and that of another that is up.")(offset)

	counts := make(map[admin.ProblemKind]float64)
	for _, p := range status.Health.Problems {
		counts[p.Kind]++
	}
	problems := s.gauge("problems", "Problems that this node knows of without asking another.", "kind")
	for _, kind := range admin.ProblemKinds() {
		problems(counts[kind], string(kind))
	}
}

func (s scrape) node(r admin.Readings) {
	traffic := s.counter("cluster_bytes_total", "Bytes on the cluster port, TCP and UDP.", "direction")
	traffic(float64(r.ClusterReceived), "received")
	traffic(float64(r.ClusterSent), "sent")
	s.gauge("recycled_early_seconds", "How long before their time articles are being recycled.")(r.RecycledEarly.Seconds())
	if r.DiskFree != nil {
		s.gauge("disk_free_bytes", "Free space on the fullest of this node's disks.")(float64(*r.DiskFree))
	}
}

func (s scrape) storage(usage adb.Usage, repairs passingtone.Progress) {
	s.gauge("store_objects", "Objects that this node holds.")(float64(usage.Objects))
	s.gauge("store_bytes", "Size of the objects that this node holds.")(float64(usage.Bytes))
	s.gauge("store_spare_objects", "Those of its objects that this node could give up.")(float64(repairs.Spares))
	s.gauge("store_spare_bytes", "Size of the objects that this node could give up.")(float64(repairs.SpareBytes))
	s.gauge("store_capacity_bytes", "Room that this node has for objects.")(float64(usage.Capacity))
	s.gauge("repair_backlog_objects", "Objects that this node knows that it lacks.")(float64(repairs.Backlog))
	s.counter("repaired_objects_total", "Objects that repair has fetched.")(float64(repairs.Repaired))
	s.counter("repaired_bytes_total", "Bytes that repair has fetched.")(float64(repairs.RepairedBytes))
	s.counter("repair_rounds_total", "Rounds of maintenance that ran to their end.")(float64(repairs.Rounds))
}

func (s scrape) news(stats frontend.Stats) {
	s.gauge("clients", "NNTP clients that are connected.")(float64(stats.Clients))
	articles := s.counter("articles_total", "Articles that were sent to this front end, by their fate.", "result")
	articles(float64(stats.Stored), "stored")
	articles(float64(stats.Duplicate), "duplicate")
	articles(float64(stats.Refused), "refused")
	articles(float64(stats.Deferred), "deferred")
	s.counter("stored_bytes_total", "Size of the articles that entered the cluster here.")(float64(stats.StoredBytes))
	s.counter("feed_articles_total", "Articles that were indexed, wherever they entered.")(float64(stats.Announced))
	s.counter("feed_bytes_total", "Size of the articles that were indexed, wherever they entered.")(float64(stats.AnnouncedBytes))

	reads := s.counter("reads_total", "Bodies served, by where they were found.", "source")
	reads(float64(stats.ReadsLocal), "local")
	reads(float64(stats.ReadsCached), "cache")
	reads(float64(stats.ReadsFetched), "remote")
	s.counter("fetched_bytes_total", "Bytes of articles fetched from other nodes, other than by repair.")(float64(stats.FetchedBytes))
}

func (s scrape) peers(peers admin.Peers) {
	articles := s.counter("peer_articles_total", "Articles stored and refused from an outside peer, taken by it, and rejected by it.", "peer", "result")
	backlog := s.gauge("peer_backlog_articles", "Articles that wait to be offered to an outside peer.", "peer")
	failing := s.gauge("peer_failing", "1 while an outside peer cannot be fed.", "peer")
	for _, p := range peers {
		articles(float64(p.Received), p.Name, "received")
		articles(float64(p.Refused), p.Name, "refused")
		articles(float64(p.Sent), p.Name, "sent")
		articles(float64(p.Rejected), p.Name, "rejected")
		backlog(float64(p.Backlog), p.Name)
		if p.Trouble == "" {
			failing(0, p.Name)
		} else {
			failing(1, p.Name)
		}
	}
}
