package node

import (
	"context"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/disks"
	"github.com/usenetdht/usenetdht/internal/cluster/horizon"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/verify"
	"github.com/usenetdht/usenetdht/passingtone"
)

func (n *Node) openStore(context.Context) (err error) {
	if !n.self.Storage {
		return nil
	}
	if err := n.owner.Claim(datadir.Objects); err != nil {
		return err
	}
	// With no Fatal set, a fault that the index cannot go on from is logged and ends the process.
	n.store, err = adb.Open(adb.Config{
		Dir:        n.dir.Path(datadir.Objects),
		Capacity:   n.identity.Capacity,
		Due:        n.restampings.Due,
		Horizon:    n.horizon.Horizon,
		Recycle:    n.restampings.Recycle,
		MakingRoom: func() bool { return n.repairs.MakingRoom() }, // which is there before the first put
		Damaged:    n.failWith("run usenetdht verify --rebuild, and start the node again"),
		FS:         n.options.FS,
		Now:        n.options.Now,
		Log:        n.options.Log,
	})
	if err != nil {
		return verify.Explain(err)
	}
	n.onClose(func(context.Context) error { return n.store.Close() })
	n.sweeper = horizon.NewSweeper(n.members.Charter, n.store.Discard)
	return n.owner.Remember(datadir.Objects)
}

func (n *Node) watchDisks(context.Context) error {
	config := disks.Config{Ring: n.members.Ring(), Connect: n.members.Connect, FS: n.options.FS, Log: n.options.Log}
	if n.self.Storage {
		config.Dirs = append(config.Dirs, n.dir.Path(datadir.Objects))
	}
	if n.self.Frontend {
		config.Dirs = append(config.Dirs, n.dir.Path(datadir.News))
	}
	n.disks = disks.Start(config)
	n.stopOnClose(n.disks.Close)
	return nil
}

// openDHT opens the hash table and its repair, and the server for other members' calls.
func (n *Node) openDHT(context.Context) error {
	config := dhash.Config{
		Ring:      n.members.Ring(),
		Local:     n.store,
		Connect:   n.members.Connect,
		Copies:    n.clusterPolicy.Copies,
		MinCopies: n.settings.MinCopies,
		Disks:     n.disks,
	}
	if n.self.Frontend { // which is open by the time that calls come
		config.Relay = func(ctx context.Context, key chord.ID) ([]byte, error) { return n.news.Relay(ctx, key) }
	}
	n.dht = dhash.New(config)
	n.repairs = passingtone.New(passingtone.Config{
		Ring:    n.members.Ring(),
		DHT:     n.dht,
		Store:   n.store,
		Connect: n.members.Connect,
		Copies:  n.clusterPolicy.Copies,
		Horizon: n.horizon.Horizon,
		Spares:  n.members.CheckSpares,
		Resting: n.members.Resting,
		Rate:    int64(n.settings.RepairRate),
		Timing:  n.options.Maintenance,
		Now:     n.options.Now,
		Log:     n.options.Log,
	})
	n.rpc = transport.NewRPCServer()
	n.members.Register(n.rpc)
	n.disks.Register(n.rpc)
	n.dht.Register(n.rpc)
	n.repairs.Register(n.rpc)
	n.onClose(func(ctx context.Context) error {
		n.storeUpkeep.Wait()
		n.dht.Close()
		n.members.Close(ctx)
		n.rpc.Stop() // callers go on to the next successor
		return nil
	})
	return nil
}
