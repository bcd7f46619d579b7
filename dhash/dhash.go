// Package dhash stores replicated, expiring, content-hashed objects on a Chord
// ring. It knows nothing of what they hold.
//
// Whatever crosses the network is checked against its key. Objects travel in
// messages of bounded size: small ones many to a message, large ones in pieces.
package dhash

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/disks"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

var (
	// ErrNotFound means that every storage node was asked and none has the object.
	ErrNotFound = errors.New("object not stored")
	// ErrUnavailable means that too few nodes could be reached. A later try may succeed.
	ErrUnavailable = errors.New("storage unavailable")
)

// Config sets up a DHT.
type Config struct {
	Ring *chord.Ring
	// Local is this node's store, or nil if it has none.
	Local *adb.Store
	// Connect returns a connection to a node, and does not block. The DHT waits
	// long for a silent node, so calls on it should fail once the node is known to be down.
	Connect func(chord.Node) (grpc.ClientConnInterface, error)
	// Copies returns k, the size of a replica set.
	Copies func() int
	// MinCopies, if not 0, lowers the number of synced copies that a Put needs.
	MinCopies int
	// Relay, if not nil, gets an object for another node that names this one in Get.
	Relay func(context.Context, chord.ID) ([]byte, error)
	// Disks, if not nil, lets a Put go round slow nodes, and this node refuse puts while it cannot write.
	Disks Disks
}

// A DHT is one node's access to the cluster's objects. All its methods but Close
// are safe for concurrent use.
type DHT struct {
	config  Config
	closing context.Context
	stop    context.CancelFunc

	full       fullNodes
	lastCensus atomic.Pointer[census]
	shortfalls atomic.Int64

	mu      sync.Mutex
	sources map[sourceKey]*source
}

// New returns a DHT.
func New(config Config) *DHT {
	if config.Disks == nil {
		config.Disks = disks.Unwatched{}
	}
	d := &DHT{config: config, sources: make(map[sourceKey]*source)}
	d.closing, d.stop = context.WithCancel(context.Background())
	return d
}

// Register serves the local store, if there is one, to other nodes. Nothing in the server,
// such as a stats handler, may keep a message after it is sent: its memory is used again.
func (d *DHT) Register(registrar grpc.ServiceRegistrar) {
	if d.config.Local != nil {
		clusterpb.RegisterStoreServer(registrar, newServer(d.config.Local, d.config.Disks, &d.shortfalls))
		clusterpb.RegisterPartsServer(registrar, partsServer{store: d.config.Local})
	}
	if d.config.Relay != nil {
		clusterpb.RegisterRelayServer(registrar, relayServer{relay: d.config.Relay})
	}
}

// Disks returns Config.Disks, for other writers on this node. It is never nil.
func (d *DHT) Disks() Disks { return d.config.Disks }

// Close ends the fetches that nobody waits for. No other call may be in progress or come later.
func (d *DHT) Close() {
	d.stop()
	for _, s := range d.sources {
		s.fetches.Wait()
		s.parts.Wait()
	}
}

func (d *DHT) isLocal(n chord.Node) bool { return n.ID == d.config.Ring.Self().ID }

func (d *DHT) client(n chord.Node) (clusterpb.StoreClient, error) {
	conn, err := d.config.Connect(n)
	return clusterpb.NewStoreClient(conn), err
}
