package nodestate

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"os"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// An Identity is who a node is in this run. Its address and its points are not known yet.
type Identity struct {
	Node     chord.Node
	Capacity int64
}

// Identify settles who the node is, from its settings and what it has stored. It stores nothing.
func (f *File) Identify(settings config.Settings) (Identity, error) {
	if err := f.checkRoles(settings); err != nil {
		return Identity{}, err
	}
	id, err := f.chooseID()
	if err != nil {
		return Identity{}, err
	}
	site, err := f.chooseSite(settings)
	if err != nil {
		return Identity{}, err
	}
	capacity, err := f.chooseCapacity(settings)
	if err != nil {
		return Identity{}, err
	}
	node := chord.Node{
		ID:       id,
		Site:     site,
		Boot:     time.Now().UnixNano(),
		Storage:  settings.Has(config.Storage),
		Frontend: settings.Has(config.Frontend),
	}
	return Identity{node, capacity}, nil
}

// Record puts the identity into a state.
func (i Identity) Record(s *diskpb.State) {
	s.NodeId = i.Node.ID.String()
	s.Site = i.Node.Site
	s.Capacity = i.Capacity
}

// Points returns the number of virtual nodes that this node should have, once it is in a cluster.
func (f *File) Points(self chord.Node) int {
	s := f.Get()
	if !self.Storage || s.GetDraining() {
		return 0
	}
	return chord.PointsFor(s.GetCapacity(), s.GetCharter().GetReferenceCapacity())
}

func (f *File) checkRoles(settings config.Settings) error {
	if settings.Has(config.Storage) {
		return nil
	}
	hasObjects, err := f.dir.Has(datadir.Objects)
	if hasObjects {
		return fmt.Errorf("%s holds articles for the cluster, so this node needs the storage role", f.dir)
	}
	return err
}

func (f *File) chooseID() (id chord.NodeID, err error) {
	stored := f.Get().GetNodeId()
	if stored == "" {
		_, _ = rand.Read(id[:]) // it never fails
		return id, nil
	}
	if err := id.UnmarshalText([]byte(stored)); err != nil {
		return id, fmt.Errorf("%s: node_id: %w", f.dir.Path(datadir.State), err)
	}
	return id, nil
}

func (f *File) chooseSite(settings config.Settings) (string, error) {
	host, _ := os.Hostname() // if it is empty, the check below says what to do
	site := cmp.Or(settings.Site, f.Get().GetSite(), host)
	if !article.ValidSite(site) {
		return "", fmt.Errorf("%q cannot name a site; set --site", site)
	}
	return site, nil
}

// chooseCapacity defaults to four fifths of the free space at the first start, and keeps
// that for good: free space shrinks, and the node's share of the ring should not.
func (f *File) chooseCapacity(settings config.Settings) (int64, error) {
	if capacity := cmp.Or(int64(settings.Capacity), f.Get().GetCapacity()); capacity > 0 {
		return capacity, nil
	}
	disk, err := f.dir.FS().GetDiskUsage(f.dir.String())
	capacity := int64(disk.AvailBytes / 5 * 4)
	if err != nil || capacity == 0 {
		return 0, fmt.Errorf("cannot find free space in %s; set --capacity", f.dir)
	}
	return capacity, nil
}
