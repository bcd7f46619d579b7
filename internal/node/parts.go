package node

import (
	"context"
	"net"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/passingtone"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// readSitePolicy comes first, so that a missing file costs nothing.
func (n *Node) readSitePolicy(context.Context) (err error) {
	n.sitePolicy, err = frontend.ReadPolicy(n.settings.News, n.options.Log)
	return err
}

func (n *Node) openMembership(context.Context) (err error) {
	n.members, err = membership.New(membership.Config{
		Self: n.self, Version: n.options.Version, Charter: n.state.GetCharter(), Known: n.state.GetMembers(), Port: n.port,
		Adopt: n.adopt, Now: n.options.Now, Log: n.options.Log,
		Save: func(charter *clusterpb.Charter, members []*clusterpb.Node) error {
			return n.changeState(func(s *diskpb.State) { s.Charter, s.Members = charter, members })
		},
	})
	return err
}

func (n *Node) openStore(context.Context) (err error) {
	if !n.self.Storage {
		return nil
	}
	if err := n.claimStore(datadir.Objects); err != nil {
		return err
	}
	n.store, err = adb.Open(adb.Config{
		Dir: n.dir.Path(datadir.Objects), Capacity: n.state.GetCapacity(), Due: n.due, Recycle: n.recycle,
		FS: n.options.FS, Now: n.options.Now, Log: n.options.Log,
	})
	if err != nil {
		return explainStore(err)
	}
	n.onClose(func(context.Context) error { return n.store.Close() })
	return n.noteStore(datadir.Objects)
}

func (n *Node) openDHT(context.Context) error {
	ring := n.members.Ring()
	config := dhash.Config{Ring: ring, Local: n.store, Connect: n.members.Connect, Copies: n.copies, MinCopies: n.settings.MinCopies}
	if n.self.Frontend { // which is open by the time that calls come
		config.Relay = func(ctx context.Context, key chord.ID) ([]byte, error) { return n.news.Relay(ctx, key) }
	}
	n.dht = dhash.New(config)
	n.repairs = passingtone.New(passingtone.Config{
		Ring: ring, DHT: n.dht, Store: n.store, Connect: n.members.Connect, Copies: n.copies, Horizon: n.horizon,
		Rate: int64(n.settings.RepairRate), Timing: n.options.Maintenance, Now: n.options.Now, Log: n.options.Log,
	})
	n.rpc = transport.NewRPCServer()
	n.members.Register(n.rpc)
	n.dht.Register(n.rpc)
	n.repairs.Register(n.rpc)
	n.onClose(func(ctx context.Context) error {
		n.dht.Close()
		n.members.Close(ctx)
		n.rpc.Stop() // callers go on to the next successor
		return nil
	})
	return nil
}

func (n *Node) openFrontend(context.Context) (err error) {
	if !n.self.Frontend { // no purge would reach a cache from when it was one
		return n.options.FS.RemoveAll(n.options.FS.PathJoin(n.dir.Path(datadir.News), datadir.Cache))
	}
	hadIndex, hasIndex := n.hasHad(datadir.News), frontend.HasIndex(n.options.FS, n.dir.Path(datadir.News))
	if n.settings.HoldNumbers && hadIndex && !hasIndex {
		n.options.Log.Warn("hold_numbers was ignored, since readers may have seen this node's numbers; to begin a migration again, use an empty --data")
	}
	_, err = n.options.FS.Stat(n.options.FS.PathJoin(n.dir.Path(datadir.News), datadir.Stale))
	n.restored = err == nil
	if err := n.chooseLine(!hasIndex); err != nil {
		return err
	}
	if err := n.claimStore(datadir.News); err != nil {
		return err
	}
	n.news, err = frontend.Open(frontend.Config{
		Dir: n.dir.Path(datadir.News), Ring: n.members.Ring(), DHT: n.dht, Expiry: n.expiry, Due: n.due, Hold: n.checkClock,
		Dial: func(ctx context.Context, peer chord.Node) (net.Conn, error) {
			return n.port.Dial(ctx, transport.NNTP, peer)
		},

		Policy: n.sitePolicy, CacheSize: int64(n.settings.Cache), MaxArticleSize: int64(n.settings.MaxArticleSize), MaxAge: n.settings.MaxAge.Duration,
		FloodPeers: n.settings.FloodPeers, Alone: n.settings.MinCopies == 1, Line: n.line, HoldNumbers: n.settings.HoldNumbers, HadIndex: hadIndex,
		Version: n.options.Version, FS: n.options.FS, Now: n.options.Now, Log: n.options.Log,
	})
	if err != nil {
		return err
	}
	n.onClose(n.news.Close)
	return n.noteStore(datadir.News)
}

// serveCluster makes the node known, now that it can answer.
func (n *Node) serveCluster(ctx context.Context) error {
	if n.news != nil {
		n.news.ServeCluster(n.port.Listen(transport.NNTP))
	}
	calls := n.port.Listen(transport.RPC)
	go func() { _ = n.rpc.Serve(calls) }() // until Stop
	changed := n.members.Ring().Changed()
	if err := n.members.Start(ctx); err != nil || !n.restored || len(n.members.Ring().Members()) > 1 {
		return err
	}
	// The backup may be older than the other members, who know of later numbers and purges.
	select {
	case <-changed:
		n.members.Spread(ctx)
	case <-time.After(membership.CallBack):
	}
	return ctx.Err()
}

func (n *Node) serveUsers(context.Context) error {
	if err := n.serveAdmin(); err != nil {
		return err
	}
	if n.news != nil {
		operator, err := admin.Listen(n.dir.Path(datadir.NewsSocket))
		if err != nil {
			return err
		}
		if n.options.Intercept != nil {
			operator = n.options.Intercept(operator)
		}
		n.news.Serve(n.listeners.nntp)
		n.news.ServeOperator(operator)
	}
	if n.listeners.nntps != nil {
		n.news.ServeTLS(n.listeners.nntps)
	}
	n.ready.Store(true)
	return nil
}
