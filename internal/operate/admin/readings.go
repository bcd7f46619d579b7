package admin

import (
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/passingtone"
)

// Readings are what one node knows without asking another. Counts run from its start.
type Readings struct {
	News     *frontend.Stats // nil without that role
	Store    *adb.Usage      // nil without that role
	Repairs  passingtone.Progress
	DiskFree *uint64 // on the fullest of its disks; nil if the system does not tell

	ClusterReceived, ClusterSent int64 // bytes on the cluster port

	Policy        policy.File
	RecycledEarly time.Duration // how long before their time articles are being recycled

	Highlights journal.Highlights

	Deferring     error // why articles cannot be taken
	ClockDisputed bool
	Concerns      []string // anything else that its operator must see to
}

// Peers returns the node's outside peers.
func (r Readings) Peers() Peers {
	if r.News == nil {
		return nil
	}
	return peersOf(*r.News)
}
