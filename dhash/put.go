package dhash

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// patience returns how long a node that seems alive gets to store some bytes.
func patience(size int64) time.Duration {
	const slowestLink = 100 << 10 // bytes a second
	return 30*time.Second + time.Duration(size/slowestLink)*time.Second
}

// A census counts the members that take objects. It is made once for each state of the ring.
type census struct {
	view    *chord.View
	members int // up or down
	up      []chord.NodeID
}

func (d *DHT) census() *census {
	view := d.config.Ring.View() // before the members, so that a change between the two is seen next time
	if c := d.lastCensus.Load(); c != nil && c.view == view {
		return c
	}
	c := &census{view: view}
	for m := range d.config.Ring.All() {
		if m.Points == 0 {
			continue
		}
		c.members++
		if m.Up {
			c.up = append(c.up, m.ID)
		}
	}
	d.lastCensus.Store(c)
	return c
}

// required returns the number of synced copies that a Put needs.
//
// It counts the members that are down too. A cluster that is smaller than k makes do with the
// nodes that it has, but an outage or a partition never lowers what an acknowledgement means.
// Only MinCopies does that.
func (d *DHT) required() int {
	need := min(d.config.Copies(), d.census().members)
	if d.config.MinCopies > 0 {
		need = min(need, d.config.MinCopies)
	}
	return max(need, 1)
}

// Writable returns [ErrUnavailable] if too few nodes are up, with room, for a Put to
// succeed. Otherwise it takes no lock and allocates nothing, so it may be called for
// every object. A Put that fails leaves the copies that it made.
func (d *DHT) Writable() error {
	need := d.required()
	up := 0
	for _, id := range d.census().up {
		if !d.full.has(id) {
			up++
		}
		if up == need {
			return nil
		}
	}
	return fmt.Errorf("%w: %d storage nodes are needed, and %d up with room", ErrUnavailable, need, up)
}

// Put stores objects at their replica sets, or at the next successors in place of
// nodes that fail or are slow, and returns when all are synced. Each node gets its share in one
// call. The objects' keys must be the hashes of their data.
func (d *DHT) Put(ctx context.Context, objects ...adb.Object) error {
	return d.newPlacement(objects).run(ctx, d.required())
}

func (d *DHT) newPlacement(objects []adb.Object) *placement {
	return &placement{
		dht:     d,
		view:    d.config.Ring.View(),
		k:       d.config.Copies(),
		objects: objects,
		holders: make([][]chord.NodeID, len(objects)),
	}
}

// putAt stores objects at one node. Its errors for want of room are adb's.
func (d *DHT) putAt(ctx context.Context, n chord.Node, objects []adb.Object, refill bool) error {
	if d.isLocal(n) {
		if err := d.config.Disks.Stuck(); err != nil {
			return err
		}
		return putLocally(d.config.Local, objects, refill)
	}
	switch err := d.send(ctx, n, objects, refill); status.Code(err) {
	case codes.ResourceExhausted:
		return adb.ErrFull
	case codes.Aborted:
		return adb.ErrMakingRoom
	default:
		return err
	}
}

func putLocally(store *adb.Store, objects []adb.Object, refill bool) error {
	if refill {
		return store.Refill(objects...)
	}
	return store.Put(objects...)
}

func (d *DHT) send(ctx context.Context, n chord.Node, objects []adb.Object, refill bool) error {
	var total int64
	for _, o := range objects {
		total += int64(len(o.Data))
	}
	ctx, cancel := context.WithTimeout(ctx, patience(total))
	defer cancel()
	client, err := d.client(n)
	if err != nil {
		return err
	}
	stream, err := client.Put(ctx)
	if err != nil {
		return err
	}
	out := packer{send: func(pieces []*clusterpb.Piece) error {
		return stream.Send(&clusterpb.PutRequest{Pieces: pieces, TotalSize: total, Refill: refill})
	}}
	err = out.sendAll(objects...)
	if err != nil && !errors.Is(err, io.EOF) { // after EOF, the reply holds the reason
		return err
	}
	if _, refusal := stream.CloseAndRecv(); refusal != nil {
		return refusal
	}
	return err
}
