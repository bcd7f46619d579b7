package dhash

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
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

// A delivery is the part of a Put that goes to one node.
type delivery struct {
	node    chord.Node
	indexes []int
	err     error
}

// Put stores objects at their replica sets, or at the next successors in place of
// nodes that fail, and returns when all are synced. Each node gets its share in one
// call. The objects' keys must be the hashes of their data.
func (d *DHT) Put(ctx context.Context, objects ...adb.Object) error {
	var (
		view    = d.config.Ring.View()
		k       = d.config.Copies()
		need    = d.required()
		holders = make([][]chord.NodeID, len(objects))
		failed  []chord.NodeID
		causes  []string
	)
	for {
		deliveries := make(map[chord.NodeID]*delivery)
		for i, o := range objects {
			set := view.Replicas(o.Key, k, failed...)
			if len(set) < need {
				causes = append(causes, fmt.Sprintf("%d copies are needed and %d can be made", need, len(set)))
				return fmt.Errorf("%w: %s", ErrUnavailable, strings.Join(causes, "; "))
			}
			for _, n := range set {
				if slices.Contains(holders[i], n.ID) {
					continue
				}
				if deliveries[n.ID] == nil {
					deliveries[n.ID] = &delivery{node: n}
				}
				deliveries[n.ID].indexes = append(deliveries[n.ID].indexes, i)
			}
		}

		d.deliver(ctx, deliveries, objects)
		before := len(failed)
		for id, delivery := range deliveries {
			if delivery.err != nil {
				failed = append(failed, id)
				causes = append(causes, fmt.Sprintf("%s: %v", delivery.node.Name(), delivery.err))
			}
		}
		if len(failed) == before {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
		for id, delivery := range deliveries {
			for _, i := range delivery.indexes {
				holders[i] = append(holders[i], id) // a failed node is in no later set
			}
		}
	}
}

func (d *DHT) deliver(ctx context.Context, deliveries map[chord.NodeID]*delivery, objects []adb.Object) {
	var calls sync.WaitGroup
	for _, delivery := range deliveries {
		share := make([]adb.Object, len(delivery.indexes))
		for at, i := range delivery.indexes {
			share[at] = objects[i]
		}
		calls.Go(func() {
			delivery.err = d.putAt(ctx, delivery.node, share)
			if errors.Is(delivery.err, adb.ErrFull) || status.Code(delivery.err) == codes.ResourceExhausted {
				d.full.add(delivery.node.ID)
			}
		})
	}
	calls.Wait()
}

func (d *DHT) putAt(ctx context.Context, n chord.Node, objects []adb.Object) error {
	if d.isLocal(n) {
		return d.config.Local.Put(objects...)
	}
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
		return stream.Send(&clusterpb.PutRequest{Pieces: pieces, TotalSize: total})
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
