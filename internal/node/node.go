// Package node wires the parts of a UsenetDHT node together.
package node

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/datadir"
	"github.com/usenetdht/usenetdht/internal/membership"
	"github.com/usenetdht/usenetdht/internal/policy"
	"github.com/usenetdht/usenetdht/internal/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// Options are what a node takes from its surroundings. Only Log is needed.
type Options struct {
	Log     *slog.Logger
	Version string
	FS      vfs.FS // for the object store and the index
	Now     func() time.Time
}

// A Node is one running member of a cluster.
type Node struct {
	settings config.Settings
	options  Options
	ready    atomic.Bool
	closers  []func(context.Context) error // run last to first

	dir       *datadir.Dir
	state     *diskpb.State
	secret    transport.Secret
	self      chord.Node
	listeners listeners
	port      *transport.Port
	policy    *policy.Policy
	members   *membership.Membership
	dht       *dhash.DHT
	news      *frontend.Server // nil without that role
}

// Start returns a node that is ready for clients. It waits until ctx ends for a
// cluster that it is told to join.
func Start(ctx context.Context, settings config.Settings, options Options) (*Node, error) {
	if err := settings.Check(); err != nil {
		return nil, err
	}
	n := &Node{settings: settings, options: options}
	for _, step := range []func(context.Context) error{n.openFolder, n.bind, n.enterCluster, n.serveCluster, n.serveUsers} {
		if err := step(ctx); err != nil {
			return nil, cmp.Or(err, n.Close(ctx))
		}
	}
	return n, nil
}

func (n *Node) onClose(closer func(context.Context) error) { n.closers = append(n.closers, closer) }

// Close finishes the work that the node has accepted, and stops it. When ctx ends
// it waits for others no longer, which loses nothing that was acknowledged.
func (n *Node) Close(ctx context.Context) error {
	n.ready.Store(false)
	var errs []error
	for _, closer := range slices.Backward(n.closers) {
		errs = append(errs, closer(ctx))
	}
	n.closers = nil
	return errors.Join(errs...)
}

// Self describes the node.
func (n *Node) Self() chord.Node { return n.self }

// serveCluster opens the stores, and only then makes the node known.
func (n *Node) serveCluster(ctx context.Context) (err error) {
	var store *adb.Store
	if n.self.Storage {
		store, err = adb.Open(adb.Config{
			Dir: n.dir.Path(datadir.Objects), Capacity: n.state.GetCapacity(), FS: n.options.FS, Now: n.options.Now, Log: n.options.Log,
		})
		if err != nil {
			return err
		}
		n.onClose(func(context.Context) error { return store.Close() })
	}
	n.members, err = membership.New(membership.Config{
		Self: n.self, Charter: n.state.GetCharter(), Known: n.state.GetMembers(), Port: n.port, Secret: n.secret, Log: n.options.Log,
		Save: func(members []*clusterpb.Node) error {
			n.state.Members = members
			return n.dir.WriteState(n.state)
		},
	})
	if err != nil {
		return err
	}
	n.dht = dhash.New(dhash.Config{
		Ring: n.members.Ring(), Local: store, Connect: n.members.Connect,
		Copies: func() int { return n.policy.Copies }, MinCopies: n.settings.MinCopies,
	})

	rpc := transport.NewRPCServer()
	n.members.Register(rpc)
	n.dht.Register(rpc)
	n.onClose(func(ctx context.Context) error {
		n.dht.Close()
		n.members.Close(ctx)
		rpc.Stop() // callers go on to the next successor
		return nil
	})
	if n.self.Frontend {
		if err := n.openFrontend(); err != nil {
			return err
		}
	}
	calls := n.port.Listen(transport.RPC)
	go func() { _ = rpc.Serve(calls) }() // until Stop
	return n.members.Start(ctx)
}

func (n *Node) openFrontend() error {
	news, err := frontend.Open(frontend.Config{
		Dir: n.dir.Path(datadir.News), Ring: n.members.Ring(), DHT: n.dht, Expiry: n.policy.Expiry,
		Dial: func(ctx context.Context, peer chord.Node) (net.Conn, error) {
			return n.port.Dial(ctx, transport.NNTP, peer)
		},

		MaxArticleSize: int64(n.settings.MaxArticleSize), MaxAge: n.settings.MaxAge.Duration,
		FloodPeers: n.settings.FloodPeers, Alone: n.settings.MinCopies == 1,
		Version: n.options.Version, FS: n.options.FS, Now: n.options.Now, Log: n.options.Log,
	})
	if err != nil {
		return err
	}
	n.news = news
	n.onClose(news.Close)
	news.ServeCluster(n.port.Listen(transport.NNTP))
	return nil
}

func (n *Node) serveUsers(ctx context.Context) error {
	if n.news != nil {
		n.news.FetchGroups(ctx)
	}
	if err := n.serveAdmin(); err != nil {
		return err
	}
	n.ready.Store(true)
	if n.news != nil {
		n.news.Serve(n.listeners.nntp)
	}
	return nil
}
