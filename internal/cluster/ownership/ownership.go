// Package ownership ties a node's stores, objects/ and news/, to that node and its cluster.
//
// A store is often a disk of its own, and disks get wiped, swapped and left unmounted. So
// each store holds a file that names its owner, and node.json lists the stores that the node has had.
package ownership

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// FileName is the file in a store that names its owner.
const FileName = "owner"

var afterWipe = map[string]string{
	datadir.Objects: "the other nodes will refill it",
	datadir.News:    "the other front ends will refill it, with article numbers above the old ones, so readers will see its articles as new",
}

// An Owner is a node that is in a cluster, as the owner of its stores.
type Owner struct {
	Dir   *datadir.Dir
	State *nodestate.File
	Log   *slog.Logger
}

// Label returns the content of the file that names this owner.
func (o Owner) Label() []byte {
	s := o.State.Get()
	return []byte(s.GetCharter().GetClusterId() + " " + s.GetNodeId() + "\n")
}

// Claim checks that a store is this node's, or free to take, and labels it. It comes before the store is opened.
func (o Owner) Claim(store string) error {
	dir := o.Dir.Path(store)
	label, err := o.Dir.Read(filepath.Join(store, FileName))
	cluster, node, _ := strings.Cut(strings.TrimSpace(string(label)), " ")
	self := o.State.Get()
	switch {
	case errors.Is(err, os.ErrNotExist):
		if o.HasHad(store) {
			o.Log.Warn(dir + " has been wiped or is not mounted; " + afterWipe[store])
		}
	case err != nil:
		return err
	case cluster != self.GetCharter().GetClusterId():
		return fmt.Errorf("%s belongs to another cluster; put this node's own back, or empty it", dir)
	case node == self.GetNodeId():
		return nil
	case o.HasHad(store): // only a new node may take over an old one's store
		return fmt.Errorf("%s belongs to the node with id %s; put this node's own back, or empty it", dir, node)
	}
	if err := kv.MakeDir(o.Dir.FS(), dir); err != nil {
		return err
	}
	return o.Dir.Write(filepath.Join(store, FileName), o.Label())
}

// Remember records that a store has been opened, so that its loss will be noticed.
func (o Owner) Remember(store string) error {
	if o.HasHad(store) {
		return nil
	}
	return o.State.Change(func(s *diskpb.State) { s.Stores = append(s.Stores, store) })
}

// HasHad reports whether the node has ever opened a store.
func (o Owner) HasHad(store string) bool { return slices.Contains(o.State.Get().GetStores(), store) }
