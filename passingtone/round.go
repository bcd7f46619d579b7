package passingtone

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// maxQueued is the number of finds that comparing may run ahead of fetching. Each has at most 4,096 keys.
const maxQueued = 256

// A find is some keys that a partner has and this node lacked at one time.
type find struct {
	partner chord.Node
	entries []merkle.Entry
	at      time.Time
}

// round compares with each partner in turn, while another goroutine fetches what is found.
func (m *Maintainer) round(ctx context.Context, view *chord.View, plan Plan, thorough bool) (err error) {
	tasks := plan.Replicas
	if thorough {
		tasks = slices.Concat(tasks, plan.Spares)
		err = m.offer(ctx, plan.Owners)
	}
	offers := m.takeOffers()
	for _, n := range view.Nodes() {
		if offers[n.ID] {
			tasks = append(slices.Clip(tasks), Task{n, plan.Held})
		}
	}

	before := m.repaired.Load()
	finds, fetched := make(chan find, maxQueued), make(chan error)
	go func() { fetched <- m.repair(ctx, finds) }()
	for _, task := range tasks {
		if failed := m.compare(ctx, task, finds); failed != nil {
			err = errors.Join(err, fmt.Errorf("cannot compare with %s: %w", task.Partner.Name(), failed))
		}
	}
	close(finds)
	if err = errors.Join(err, <-fetched, ctx.Err()); err != nil {
		m.keepOffers(offers)
	}
	if n := m.repaired.Load() - before; n > 0 {
		m.config.Log.Info("repaired", "objects", n)
	}
	return err
}

func (m *Maintainer) compare(ctx context.Context, task Task, finds chan<- find) error {
	return merkle.Compare(ctx, m.local, remote{m, task.Partner}, task.Ranges, func(entries []merkle.Entry) error {
		missing, err := m.wanted(entries)
		if err != nil {
			return err
		}
		missing = m.backlog.add(missing)
		if len(missing) > 0 {
			finds <- find{task.Partner, missing, time.Now()}
		}
		return nil
	})
}

func (m *Maintainer) worthRepairing(e merkle.Entry) bool {
	return WorthRepairing(e.Expiry, m.config.Now()) && !e.Expiry.Passed(m.config.Horizon())
}

// wanted returns the entries that this node lacks and should fetch.
func (m *Maintainer) wanted(entries []merkle.Entry) ([]merkle.Entry, error) {
	var missing []merkle.Entry
	for _, e := range entries {
		has, err := m.config.Store.Has(e.Key)
		if err != nil {
			return nil, err
		}
		if !has && m.worthRepairing(e) {
			missing = append(missing, e)
		}
	}
	return missing, nil
}

// offer invites a partner to pull from this node, if this node holds anything in its ranges.
func (m *Maintainer) offer(ctx context.Context, tasks []Task) (err error) {
	for i, task := range tasks {
		prints, failed := m.local.Fingerprints(ctx, merkle.Question{Ranges: task.Ranges, Refresh: i == 0})
		if failed == nil && slices.ContainsFunc(prints, func(p merkle.Fingerprint) bool { return p.Count > 0 }) {
			failed = remote{m, task.Partner}.offer(ctx)
		}
		if failed != nil {
			err = errors.Join(err, fmt.Errorf("cannot offer objects to %s: %w", task.Partner.Name(), failed))
		}
	}
	return err
}

func (m *Maintainer) takeOffers() map[chord.NodeID]bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	offers := m.offers
	m.offers = make(map[chord.NodeID]bool)
	return offers
}

func (m *Maintainer) keepOffers(offers map[chord.NodeID]bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	maps.Copy(m.offers, offers)
}
