package passingtone

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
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

// repair fetches what was found, until finds is closed. After a failure it passes
// over that partner's finds, which the next round makes again.
func (m *Maintainer) repair(ctx context.Context, finds <-chan find) (err error) {
	failed := make(map[chord.NodeID]bool)
	for f := range finds {
		pace.Sleep(ctx, m.config.Timing.Settle-time.Since(f.at))
		for entries := range slices.Chunk(f.entries, keysPerFetch) {
			if !failed[f.partner.ID] && ctx.Err() == nil {
				if cause := m.fetch(ctx, f.partner, entries); cause != nil {
					failed[f.partner.ID] = true
					err = errors.Join(err, fmt.Errorf("cannot repair from %s: %w", f.partner.Name(), cause))
				}
			}
			m.backlog.remove(entries)
		}
	}
	return err
}

func (m *Maintainer) fetch(ctx context.Context, from chord.Node, entries []merkle.Entry) error {
	entries, err := m.wanted(entries) // again: a write or another partner may have brought them
	if err != nil || len(entries) == 0 {
		return err
	}
	m.backlog.confirm()
	keys := make([]chord.ID, len(entries))
	for i, e := range entries {
		keys[i] = e.Key
	}

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	b := m.newBatch()
	failed := m.config.DHT.GetFrom(ctx, from, keys, func(o adb.Object) {
		if err != nil {
			return
		}
		b.objects = append(b.objects, o)
		b.size += len(o.Data)
		m.pacer.Wait(ctx, len(o.Data))
		if b.size < bytesPerPut {
			return
		}
		if err = m.store(ctx, b); err != nil {
			cancel()
		}
		b = m.newBatch()
	})
	if err != nil {
		return err
	}
	return errors.Join(failed, m.store(ctx, b))
}

// A batch is fetched objects that have yet to be stored.
type batch struct {
	objects []adb.Object
	size    int
	began   time.Time
	held    int64 // objects in the store at that time
}

func (m *Maintainer) newBatch() batch {
	return batch{began: time.Now(), held: m.config.Store.Usage().Objects}
}

// store puts a batch, and then yields if live writes have been arriving too.
func (m *Maintainer) store(ctx context.Context, b batch) error {
	if err := m.config.Store.Put(b.objects...); err != nil {
		return err
	}
	m.repaired.Add(int64(len(b.objects)))
	m.repairedBytes.Add(int64(b.size))
	// The busier the store, the longer the rest: in full when live writes match repairs one for one.
	live := m.config.Store.Usage().Objects - b.held - int64(len(b.objects))
	if live > 0 && len(b.objects) > 0 {
		share := min(float64(restFactor*live)/float64(len(b.objects)), restFactor)
		pace.Sleep(ctx, min(time.Duration(share*float64(time.Since(b.began))), longestRest))
	}
	return nil
}
