package passingtone

import (
	"context"
	"errors"
	"fmt"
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

// A round is one pass over a node's partners.
type round struct {
	m        *Maintainer
	up       []chord.Node
	plan     Plan
	thorough bool
}

// run compares with each partner in turn, while another goroutine fetches what is found.
func (r round) run(ctx context.Context) (err error) {
	m := r.m
	tasks := r.plan.Replicas
	if r.thorough {
		tasks = slices.Concat(tasks, r.plan.Spares)
	}
	offers := m.inbox.take()
	for _, n := range r.up {
		if offers[n.ID] {
			tasks = append(slices.Clip(tasks), Task{n, r.plan.Held})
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
		for from := range offers {
			m.inbox.add(from, 0)
		}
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
// unproved is the situation, if this node has yet to prove it.
func (m *Maintainer) offer(ctx context.Context, tasks []Task, unproved uint64) (err error) {
	for i, task := range tasks {
		prints, failed := m.local.Fingerprints(ctx, merkle.Question{Ranges: task.Ranges, Refresh: i == 0})
		if failed == nil && slices.ContainsFunc(prints, func(p merkle.Fingerprint) bool { return p.Count > 0 }) {
			failed = remote{m, task.Partner}.offer(ctx, unproved)
		}
		if failed != nil {
			err = errors.Join(err, fmt.Errorf("cannot offer objects to %s: %w", task.Partner.Name(), failed))
		}
	}
	return err
}
