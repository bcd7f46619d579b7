// Package node wires the parts of a UsenetDHT node together.
package node

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/time/rate"
	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
	"github.com/usenetdht/usenetdht/passingtone"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// Options are what a node takes from its surroundings. Only Log is needed.
type Options struct {
	Log         *slog.Logger
	Version     string
	FS          vfs.FS // for the object store and the index
	Now         func() time.Time
	Bind        func(addr string) (transport.Sockets, error) // the cluster port
	Intercept   func(net.Listener) net.Listener              // the other ports
	Maintenance passingtone.Timing
}

// A Node is one running member of a cluster.
type Node struct {
	settings config.Settings
	options  Options
	ready    atomic.Bool
	closers  []func(context.Context) error // run last to first
	recycled rate.Sometimes
	healthy  context.Context
	fail     context.CancelCauseFunc

	dir        *datadir.Dir
	stateLock  sync.Mutex // once membership is open
	state      *diskpb.State
	secret     transport.Secret // as at the start
	rotation   rotation
	self       chord.Node // as at the start
	takingOver sync.Mutex
	formerLine atomic.Pointer[frontend.Line] // while a takeover is not settled
	lineID     chord.NodeID
	policy     atomic.Pointer[policy.Policy]
	sitePolicy *frontend.Policy // as at the start

	reloadTrouble atomic.Pointer[error]

	restored bool // from a backup, at this start

	listeners listeners
	port      *transport.Port
	rpc       *grpc.Server
	members   *membership.Membership
	store     *adb.Store // nil without that role
	dht       *dhash.DHT
	repairs   *passingtone.Maintainer
	takedowns *takedown.Enforcer
	news      *frontend.Server // nil without that role
}

// Start returns a node that is ready for clients. It waits until ctx ends for a
// cluster that it is told to join.
func Start(ctx context.Context, settings config.Settings, options Options) (*Node, error) {
	if err := settings.Check(); err != nil {
		return nil, err
	}
	if options.FS = cmp.Or(options.FS, vfs.Default); options.Now == nil {
		options.Now = time.Now
	}
	if options.Bind == nil {
		options.Bind = transport.Bind
	}
	n := &Node{settings: settings, options: options, recycled: rate.Sometimes{Interval: time.Minute}}
	n.healthy, n.fail = context.WithCancelCause(context.Background())
	for _, step := range []func(context.Context) error{
		n.readSitePolicy, n.openFolder, n.bind, n.enterCluster, n.openMembership, n.openStore, n.openDHT, n.openFrontend,
		n.openTakedowns, n.serveCluster, n.startUpkeep, n.serveUsers,
	} {
		if err := cmp.Or(step(ctx), n.Err()); err != nil {
			return nil, cmp.Or(err, n.Close(ctx))
		}
	}
	return n, nil
}

// Failed returns a channel that is closed if the node cannot go on, and should be closed.
func (n *Node) Failed() <-chan struct{} { return n.healthy.Done() }

// Err returns why the node has failed, or nil.
func (n *Node) Err() error { return context.Cause(n.healthy) }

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
func (n *Node) Self() chord.Node { return n.members.Ring().Self() }

// Ring returns the node's table of members.
func (n *Node) Ring() *chord.Ring { return n.members.Ring() }
