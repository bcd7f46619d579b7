package node

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// ownerFile names the cluster and the node that a store belongs to. Stores are often
// disks of their own, which get wiped, swapped and left unmounted.
const ownerFile = "owner"

var afterWipe = map[string]string{
	datadir.Objects: "the other nodes will refill it",
	datadir.News:    "the other front ends will refill it, with article numbers above the old ones, so readers will see its articles as new",
}

func (n *Node) owner() string {
	return n.members.Charter().GetClusterId() + " " + n.self.ID.String() + "\n"
}

// claimStore checks that a store is this node's, and marks it as such.
func (n *Node) claimStore(name string) error {
	fs, dir := n.options.FS, n.dir.Path(name)
	path, cluster := fs.PathJoin(dir, ownerFile), n.members.Charter().GetClusterId()
	owner, err := kv.ReadFile(fs, path)
	ownerCluster, ownerNode, _ := strings.Cut(strings.TrimSpace(string(owner)), " ")
	hadOne := n.hasHad(name)
	switch {
	case errors.Is(err, os.ErrNotExist):
		if hadOne {
			n.options.Log.Warn(dir + " has been wiped or is not mounted; " + afterWipe[name])
		}
	case err != nil:
		return err
	case ownerCluster != cluster:
		return fmt.Errorf("%s belongs to another cluster; put this node's own back, or empty it", dir)
	case ownerNode != n.self.ID.String() && hadOne: // a new node may take over an old one's store
		return fmt.Errorf("%s belongs to the node with id %s; put this node's own back, or empty it", dir, ownerNode)
	}

	if ownerNode != n.self.ID.String() {
		if err := kv.MakeDir(fs, dir); err != nil {
			return err
		}
		if err := kv.WriteFile(fs, path, []byte(n.owner())); err != nil {
			return err
		}
	}
	return nil
}

// noteStore remembers that a store has been opened, so that its loss will be noticed.
func (n *Node) noteStore(name string) error {
	if n.hasHad(name) {
		return nil
	}
	return n.changeState(func(s *diskpb.State) { s.Stores = append(s.Stores, name) })
}

func (n *Node) hasHad(store string) (had bool) {
	n.readState(func(s *diskpb.State) { had = slices.Contains(s.GetStores(), store) })
	return had
}

func (n *Node) readState(read func(*diskpb.State)) {
	n.stateLock.Lock()
	defer n.stateLock.Unlock()
	read(n.state)
}

func (n *Node) changeState(change func(*diskpb.State)) (err error) {
	n.readState(func(s *diskpb.State) {
		change(s)
		err = n.dir.WriteState(s)
	})
	return err
}
