package node

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// openFolder settles who this node is. It stores nothing yet.
func (n *Node) openFolder(context.Context) (err error) {
	if n.dir, err = datadir.Open(n.settings.Data); err != nil {
		return err
	}
	n.onClose(func(context.Context) error { return n.dir.Close() })
	if err := n.dir.CheckRestored(); err != nil {
		return err
	}
	if n.state, err = n.dir.ReadState(); err != nil {
		return err
	}
	n.self = chord.Node{Boot: time.Now().UnixNano(), Storage: n.settings.Has(config.Storage), Frontend: n.settings.Has(config.Frontend)}
	if !n.self.Storage && n.dir.Has(datadir.Objects) {
		return fmt.Errorf("%s holds articles for the cluster, so this node needs the storage role", n.settings.Data)
	}
	return cmp.Or(n.chooseIdentity(), n.chooseSite(), n.chooseCapacity(), n.chooseSecret())
}

func (n *Node) chooseIdentity() error {
	if n.state.GetNodeId() == "" {
		_, _ = rand.Read(n.self.ID[:]) // it never fails
		n.state.NodeId = n.self.ID.String()
	}
	if err := n.self.ID.UnmarshalText([]byte(n.state.GetNodeId())); err != nil {
		return fmt.Errorf("%s: node_id: %w", n.dir.Path(datadir.State), err)
	}
	return nil
}

func (n *Node) chooseSite() error {
	host, _ := os.Hostname() // if it is empty, the check below says what to do
	n.self.Site = cmp.Or(n.settings.Site, n.state.GetSite(), host)
	if n.state.Site = n.self.Site; !article.ValidSite(n.self.Site) {
		return fmt.Errorf("%q cannot name a site; set --site", n.self.Site)
	}
	return nil
}

// chooseCapacity keeps the first default for good: free space shrinks, and the
// node's share of the ring should not.
func (n *Node) chooseCapacity() error {
	if n.state.Capacity = cmp.Or(int64(n.settings.Capacity), n.state.GetCapacity()); n.state.GetCapacity() > 0 {
		return nil
	}
	disk, err := vfs.Default.GetDiskUsage(n.settings.Data)
	if n.state.Capacity = int64(disk.AvailBytes / 5 * 4); err != nil || n.state.GetCapacity() == 0 {
		return fmt.Errorf("cannot find free space in %s; set --capacity", n.settings.Data)
	}
	return nil
}

// chooseSecret makes a new secret, and so a new cluster, only if nothing at all
// suggests that this node was meant for an existing one.
func (n *Node) chooseSecret() (err error) {
	stored, given, folder := n.dir.Path(datadir.Secret), n.settings.SecretFile, n.settings.Data
	switch {
	case n.state.GetCharter() != nil:
		if n.secret, err = transport.ReadSecret(stored); err != nil {
			return err
		}
		if err := n.readRotation(); err != nil {
			return err
		}
		if other, err := transport.ReadSecret(given); err == nil && !n.hasHeld(other) {
			return fmt.Errorf("%s is in a cluster whose secret differs from %s; drop --secret-file, or join with an empty --data", folder, given)
		}
	case n.settings.Join != "" && given == "" && !n.dir.Has(datadir.Secret):
		return errors.New("--join needs --secret-file; copy cluster.secret from a member's data folder")
	case n.settings.Join != "":
		n.secret, err = transport.ReadSecret(cmp.Or(given, stored))
	case n.state.GetJoin() != "":
		return fmt.Errorf("%s has yet to join %s; give --join again, or found a new cluster with an empty --data", folder, n.state.GetJoin())
	case given != "":
		return errors.New("--secret-file needs --join; to found a new cluster, give neither")
	case n.dir.Has(datadir.Secret) || n.dir.Has(datadir.Objects) || n.dir.Has(datadir.News):
		return fmt.Errorf("%s has parts of a node but no %s; give --join, or found a new cluster with an empty --data", folder, datadir.State)
	default:
		n.secret = transport.NewSecret()
	}
	return err
}
