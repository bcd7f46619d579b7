// Package node wires the parts of a UsenetDHT node together, and does nothing else.
// Start lists the parts in the order in which they are opened. They close in reverse.
package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/cluster/disks"
	"github.com/usenetdht/usenetdht/internal/cluster/horizon"
	"github.com/usenetdht/usenetdht/internal/cluster/leadership"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/internal/cluster/ownership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/audit"
	"github.com/usenetdht/usenetdht/internal/operate/explain"
	"github.com/usenetdht/usenetdht/internal/operate/reload"
	"github.com/usenetdht/usenetdht/internal/operate/restamp"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
	"github.com/usenetdht/usenetdht/passingtone"
)

// Options are what a node takes from its surroundings. Only Log is needed.
type Options struct {
	Log          *slog.Logger
	Version      string
	FS           vfs.FS // for every file in the data folder, except its lock and sockets
	Now          func() time.Time
	Bind         func(addr string) (transport.Sockets, error) // the cluster port
	Intercept    func(net.Listener) net.Listener              // the other ports
	Maintenance  passingtone.Timing
	BodyPatience time.Duration // see frontend.Config
	// OnFailure is told why the node cannot go on, even while Start or Close is held up by that.
	OnFailure func(error)
}

func (o Options) withDefaults() Options {
	if o.FS == nil {
		o.FS = vfs.Default
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Bind == nil {
		o.Bind = transport.Bind
	}
	if o.Intercept == nil {
		o.Intercept = func(l net.Listener) net.Listener { return l }
	}
	return o
}

// A Node is one running member of a cluster.
type Node struct {
	admin.Parts // what an operator can ask of it

	settings config.Settings
	options  Options
	ready    atomic.Bool
	closers  []func(context.Context) error
	healthy  context.Context
	fail     context.CancelCauseFunc

	storeUpkeep pace.Chores

	// These are as at the start.
	sitePolicy *frontend.Policy
	identity   nodestate.Identity
	held       secrets.Held
	self       chord.Node
	restored   bool // from a backup

	// The parts, in the order in which they are opened.
	dir           *datadir.Dir
	state         *nodestate.File
	owner         ownership.Owner
	listeners     listeners
	port          *transport.Port
	clusterPolicy *policy.InForce
	members       *membership.Membership
	horizon       *horizon.Keeper
	restampings   *restamp.Orders
	rotator       *secrets.Rotator
	journal       *journal.Journal
	store         *adb.Store // nil without that role
	disks         *disks.Monitor
	sweeper       *horizon.Sweeper // likewise
	dht           *dhash.DHT
	repairs       *passingtone.Maintainer
	rpc           *grpc.Server
	lineage       *leadership.Lineage // nil without the frontend role
	news          *frontend.Server    // likewise
	takedowns     *takedown.Enforcer
	restamper     *restamp.Restamper
	auditor       *audit.Auditor
	explainer     explain.Explainer
	reloader      *reload.Reloader
}

// Start returns a node that is ready for clients. It waits until ctx ends for a
// cluster that it is told to join.
func Start(ctx context.Context, settings config.Settings, options Options) (*Node, error) {
	if err := settings.Check(); err != nil {
		return nil, err
	}
	n := &Node{settings: settings, options: options.withDefaults()}
	n.healthy, n.fail = context.WithCancelCause(context.Background())
	if options.OnFailure != nil {
		context.AfterFunc(n.healthy, func() { options.OnFailure(n.Err()) })
	}
	steps := []func(context.Context) error{
		// A missing file or a port in use is found before anything is stored.
		n.readSitePolicy,
		n.openFolder,
		n.bindListeners,

		// The node becomes a member, and opens all that other members will call.
		n.enterCluster,
		n.openMembership,
		n.openJournal,
		n.openStore,
		n.watchDisks,
		n.openDHT,
		n.openFrontend,
		n.openAccounts,
		n.openTakedowns,
		n.openRestamper,
		n.openAuditor,
		n.openExplainer,

		// It answers the members, catches up with them, and only then answers people.
		n.serveCluster,
		n.startUpkeep,
		n.serveOperator,
		n.serveReaders,
		n.declareReady,
	}
	for _, step := range steps {
		err := step(ctx)
		if n.Err() != nil { // it is the cause, and names the way out
			err = n.Err()
		}
		if err != nil {
			_ = n.Close(ctx) // the first error is the one to tell
			return nil, err
		}
	}
	return n, nil
}

// Failed returns a channel that is closed if the node cannot go on, and should be closed.
func (n *Node) Failed() <-chan struct{} { return n.healthy.Done() }

// Err returns why the node has failed, or nil.
func (n *Node) Err() error { return context.Cause(n.healthy) }

// failWith returns a function that fails the node, and tells its operator the way out.
func (n *Node) failWith(wayOut string) func(error) {
	return func(err error) { n.fail(fmt.Errorf("%w; %s", err, wayOut)) }
}

// Close finishes the work that the node has accepted, and stops it. When ctx ends
// it waits for others no longer, which loses nothing that was acknowledged.
func (n *Node) Close(ctx context.Context) error {
	var errs []error
	for _, closer := range slices.Backward(n.closers) {
		errs = append(errs, closer(ctx))
	}
	n.closers = nil
	return errors.Join(errs...)
}

func (n *Node) onClose(closer func(context.Context) error) { n.closers = append(n.closers, closer) }

// stopOnClose is onClose for what cannot fail.
func (n *Node) stopOnClose(stop func()) {
	n.onClose(func(context.Context) error {
		stop()
		return nil
	})
}

// Self describes the node.
func (n *Node) Self() chord.Node { return n.members.Ring().Self() }

// Ring returns the node's table of members.
func (n *Node) Ring() *chord.Ring { return n.members.Ring() }

// Reload puts the site policy of new settings in force. See [reload.Reloader.Reload].
func (n *Node) Reload(read func() (config.Settings, error)) (config.Settings, error) {
	return n.reloader.Reload(read)
}
