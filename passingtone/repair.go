package passingtone

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	keysPerFetch = 512
	bytesPerPut  = 4 << 20
	// While other writes arrive, repair rests this many times as long as it has worked.
	restFactor  = 3
	longestRest = 5 * time.Second
)

// A repairer fetches what one round finds.
type repairer struct {
	*Maintainer
	// elsewhere is set once this node has run out of room.
	elsewhere *dhash.Refill
	canvass   canvass
	// oneSite is set once some objects have been left with all their copies at too few sites.
	oneSite bool
}

var errSitesFull = errors.New("some objects have their copies at too few sites, since the others are full, so repair waits for room")

// repair fetches what was found, until finds is closed. After a failure it passes
// over that partner's finds, which the next round makes again.
func (m *Maintainer) repair(ctx context.Context, finds <-chan find) (err error) {
	r := &repairer{Maintainer: m, canvass: canvass{m: m}}
	failed := make(map[chord.NodeID]bool)
	for f := range finds {
		pace.Sleep(ctx, m.config.Timing.Settle-time.Since(f.at))
		for entries := range slices.Chunk(f.entries, keysPerFetch) {
			if !failed[f.partner.ID] && ctx.Err() == nil {
				if cause := r.restore(ctx, f.partner, entries); cause != nil {
					failed[f.partner.ID] = true
					err = errors.Join(err, fmt.Errorf("cannot repair from %s: %w", f.partner.Name(), cause))
				}
			}
			m.backlog.remove(entries)
		}
	}
	if err == nil && r.oneSite {
		return errSitesFull
	}
	return err
}

// restore makes the missing copies of some objects: here, or else where a Put would go in this node's place.
func (r *repairer) restore(ctx context.Context, from chord.Node, entries []merkle.Entry) error {
	if r.elsewhere == nil {
		err := r.fetch(ctx, from, entries, r.storeHere)
		if !errors.Is(err, adb.ErrFull) {
			return err
		}
		r.full.Store(true)
		if forbidden := r.config.Spares(); forbidden != nil {
			return fmt.Errorf("%w, so repair waits for room; %w", err, forbidden)
		}
		r.elsewhere = r.config.DHT.NewRefill()
	}
	return r.restoreElsewhere(ctx, from, entries)
}

func (r *repairer) restoreElsewhere(ctx context.Context, from chord.Node, entries []merkle.Entry) error {
	short, known := r.canvass.short(ctx, entries, true)
	if r.oneSite { // to fetch those that have k copies would be in vain
		short = slices.DeleteFunc(short, func(e merkle.Entry) bool { return len(known[e.Key]) >= r.config.Copies() })
	}
	err := r.fetch(ctx, from, short, func(ctx context.Context, objects []adb.Object) error {
		holders := make([][]chord.NodeID, len(objects))
		for i, o := range objects {
			holders[i] = known[o.Key]
		}
		if err := r.elsewhere.Put(ctx, objects, holders); err != nil {
			return fmt.Errorf("this node is full and no other can take the copies, so repair waits for room: %w", err)
		}
		return nil
	})
	if err == nil && !r.oneSite {
		short, known = r.canvass.short(ctx, short, true)
		r.oneSite = slices.ContainsFunc(short, func(e merkle.Entry) bool { return len(known[e.Key]) >= r.config.Copies() })
	}
	return err
}

func (r *repairer) storeHere(ctx context.Context, objects []adb.Object) error {
	for {
		err := r.config.Store.Refill(objects...)
		if !errors.Is(err, adb.ErrMakingRoom) {
			return err
		}
		if !pace.Sleep(ctx, crowdingInterval) {
			return ctx.Err()
		}
	}
}

// fetch gets the objects that this node still lacks, and passes them to put in batches.
func (r *repairer) fetch(ctx context.Context, from chord.Node, entries []merkle.Entry, put func(context.Context, []adb.Object) error) error {
	entries, err := r.wanted(entries) // again: a write or another partner may have brought them
	if err != nil || len(entries) == 0 {
		return err
	}
	// A full node always lacks what has gone to others in its place, so that alone shows nothing.
	if r.elsewhere != nil || !r.full.Load() {
		r.noteLack()
	}
	keys := make([]chord.ID, len(entries))
	for i, e := range entries {
		keys[i] = e.Key
	}

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	b := r.newBatch()
	failed := r.config.DHT.GetFrom(ctx, from, keys, func(o adb.Object) {
		if err != nil {
			return
		}
		b.objects = append(b.objects, o)
		b.size += len(o.Data)
		r.pacer.Wait(ctx, len(o.Data))
		if b.size < r.batchSize() {
			return
		}
		if err = r.store(ctx, b, put); err != nil {
			cancel()
		}
		b = r.newBatch()
	})
	if err != nil {
		return err
	}
	return errors.Join(failed, r.store(ctx, b, put))
}

// noteLack says that some objects were really short of copies.
func (r *repairer) noteLack() {
	r.backlog.confirm()
	r.prover.doubt()
}

// batchSize is small beside the store, since a batch that does not fit is refused whole.
func (r *repairer) batchSize() int {
	if capacity := r.config.Store.Usage().Capacity; capacity > 0 {
		return int(min(bytesPerPut, capacity/64))
	}
	return bytesPerPut
}

// A batch is fetched objects that have yet to be stored.
type batch struct {
	objects []adb.Object
	size    int
	began   time.Time
	held    int64 // objects in the store at that time
}

func (r *repairer) newBatch() batch {
	return batch{began: time.Now(), held: r.config.Store.Usage().Objects}
}

// store puts a batch, and then yields if live writes have been arriving too.
func (r *repairer) store(ctx context.Context, b batch, put func(context.Context, []adb.Object) error) error {
	if len(b.objects) == 0 {
		return nil
	}
	if err := put(ctx, b.objects); err != nil {
		return err
	}
	r.noteLack()
	r.repaired.Add(int64(len(b.objects)))
	r.repairedBytes.Add(int64(b.size))
	// The busier the store, the longer the rest: in full when live writes match repairs one for one.
	live := r.config.Store.Usage().Objects - b.held - int64(len(b.objects))
	if live > 0 {
		share := min(float64(restFactor*live)/float64(len(b.objects)), restFactor)
		pace.Sleep(ctx, min(time.Duration(share*float64(time.Since(b.began))), longestRest))
	}
	return nil
}
