package status

import (
	"context"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// Readings returns what the node has measured of itself.
func (r *Reporter) Readings() admin.Readings {
	readings := admin.Readings{
		DiskFree:        r.diskFree(),
		ClusterReceived: r.Traffic.Received(),
		ClusterSent:     r.Traffic.Sent(),
		Policy:          policy.Decode(r.Members.Charter().GetPolicy()),
		RecycledEarly:   max(0, r.Horizon.Horizon().Sub(r.Now())),
		Deferring:       r.DHT.Writable(),
		ClockDisputed:   r.Horizon.CheckClock() != nil,
		Concerns:        r.concerns(),
		Highlights:      r.Journal.Highlights(),
	}
	if r.News != nil {
		readings.News = new(r.News.Stats())
		readings.Deferring = r.News.Deferring()
	}
	if r.Store != nil {
		readings.Store = new(r.Store.Usage())
		readings.Repairs, _ = r.Repairs.Progress(context.Background(), r.Members.Ring().Self()) // its own never fails
	}
	return readings
}

// diskFree returns the room on the fullest of the stores' disks, or nil if none tells.
func (r *Reporter) diskFree() (least *uint64) {
	stores := []string{datadir.News}
	if r.Store != nil {
		stores = append(stores, datadir.Objects)
	}
	for _, store := range stores {
		disk, err := r.Dir.FS().GetDiskUsage(r.Dir.Path(store))
		if err == nil && (least == nil || disk.AvailBytes < *least) {
			least = &disk.AvailBytes
		}
	}
	return least
}

// concerns returns, a sentence each, what this node is waiting for its operator to do or to notice.
func (r *Reporter) concerns() (notes []string) {
	if r.News != nil {
		if err := r.News.Unnumbered(); err != nil {
			notes = append(notes, "new articles are not listed in their groups: "+err.Error())
		}
		for _, trouble := range r.News.Troubles() {
			notes = append(notes, trouble.Error())
		}
		if proposals, _ := r.News.Proposals(); len(proposals) > 0 { // an index that cannot be read stops the node
			notes = append(notes, `a checkgroups would change many groups; run "usenetdht group review"`)
		}
	}
	if err := r.Journal.Trouble(); err != nil {
		notes = append(notes, "its journal cannot be written: "+err.Error())
	}
	if err := r.TakedownTrouble(); err != nil {
		notes = append(notes, "a purge or cancel has not been carried out: "+err.Error())
	}
	if r.Restamping() {
		notes = append(notes, "a policy is being applied to its stored articles, which needs a front end that is up; until then none expires here")
	}
	if blocked := r.Members.BlockedUDP(); len(blocked) > 0 {
		notes = append(notes, "UDP does not get through to "+strings.Join(blocked, ", ")+", so failures are noticed late; open the cluster port for UDP too")
	}
	if awaited := r.Secrets.Awaited(); len(awaited) > 0 {
		notes = append(notes, "the cluster secret is being changed, which waits for "+strings.Join(awaited, ", "))
	}
	for _, conflict := range policy.Conflicts(r.Members.Charter()) {
		notes = append(notes, conflict.String())
	}
	if err := r.ReloadTrouble(); err != nil {
		notes = append(notes, "its old settings are still in force: "+err.Error())
	}
	return notes
}
