package audit

import (
	"context"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

const (
	watchInterval = 200 * time.Millisecond
	wholeInterval = 24 * time.Hour
	// Work that nobody has asked for rests this many times as long as it took.
	restFactor = 10
	// A spot check takes this many runs of articles, spread evenly over the index. A smaller index is checked whole.
	spots, spotSize = 64, 64
)

// Run looks for lost articles until ctx ends.
//
// Disks that are lost together take a share of all articles with them. So after each change among the
// storage nodes a spot check will do, and only if that finds a loss is the whole index read. It is also
// read when a damaged object has not been mended, and once a day.
func (a *Auditor) Run(ctx context.Context, failed func(error)) {
	catalog, err := a.catalog()
	if err != nil {
		return
	}
	w := watch{Auditor: a, catalog: catalog, wholeDue: time.Now().Add(wholeInterval)}
	for failures := 0; ctx.Err() == nil; pace.Sleep(ctx, watchInterval<<min(failures, 6)) {
		err := w.step(ctx)
		if err == nil {
			failures = 0
			continue
		}
		failures++
		if failures > 3 && ctx.Err() == nil { // at first, a node may just have gone down
			failed(err)
		}
	}
}

type watch struct {
	*Auditor
	catalog                         frontend.Catalog
	wholeDue, recountDue, damageDue time.Time
	lastDamage                      uint64 // the sum of the stores' [passingtone.Progress.Unmended]
	inconclusive                    bool   // the last whole pass could not ask every store for an article that it missed
}

func (w *watch) step(ctx context.Context) error {
	switch {
	case !w.upToDate():
		return w.check(ctx)
	case time.Now().After(w.wholeDue):
		return w.auditWhole(ctx)
	case time.Now().After(w.damageDue):
		w.lookForDamage(ctx)
	case (w.lost.Load() > 0 || w.catalog.AnyLost()) && time.Now().After(w.recountDue):
		began := time.Now()
		err := w.recount(ctx, w.catalog)
		w.recountDue = time.Now().Add(max(restFactor*time.Since(began), time.Second))
		return err
	}
	return nil
}

// A spotCheck is what a look at some articles has found, and under what conditions.
type spotCheck struct {
	stores      []chord.Member
	caughtUp    bool // the front end, whose index was otherwise short of articles
	unreachable bool
}

func (w *watch) check(ctx context.Context) error {
	check := spotCheck{stores: w.stores(), caughtUp: w.config.News.Behind() == nil}
	items, err := w.sample()
	if err != nil {
		return err
	}
	var found admin.Audited
	if err := w.examine(ctx, w.catalog, items, &found); err != nil {
		return err
	}
	if err := w.recount(ctx, w.catalog); err != nil {
		return err
	}
	if found.Lost > 0 {
		w.wholeDue = time.Time{}
	}
	if w.inconclusive { // the store that was down may be back
		w.damage.Store(0)
	}
	check.unreachable = found.Unreachable > 0
	w.checked.Store(&check)
	return nil
}

func (w *watch) sample() (all []frontend.Item, err error) {
	end := w.catalog.End()
	var reached uint64
	for spot := range uint64(spots) {
		var items []frontend.Item
		if items, reached, err = w.catalog.Read(max(reached, end*spot/spots), spotSize); err != nil {
			return nil, err
		}
		all = append(all, items...)
	}
	return all, nil
}

// auditWhole makes way for a spot check whenever one is due.
func (w *watch) auditWhole(ctx context.Context) error {
	awaited := w.lastDamage != w.damage.Load() // by status
	before := w.stores()
	found, err := w.audit(ctx, func(took time.Duration) {
		if w.lost.Load() == 0 && !awaited {
			pace.Sleep(ctx, restFactor*took)
		}
		if !w.upToDate() {
			_ = w.check(ctx) // it is tried again after the next page
		}
	})
	if err == nil {
		w.wholeDue = time.Now().Add(wholeInterval)
		w.inconclusive = found.Unreachable > 0
		if !w.inconclusive || slices.Equal(before, w.stores()) {
			w.damage.Store(w.lastDamage)
		}
		w.config.Log.Info("audited", "articles", found.Articles, "short", found.Short, "lost", found.Lost)
	}
	return err
}

func (a *Auditor) stores() []chord.Member {
	return slices.DeleteFunc(a.config.Members.Ring().Members(), func(m chord.Member) bool { return !m.Storage })
}

// upToDate is false after a change among the storage nodes, and again when a front end that was behind then has caught up.
func (a *Auditor) upToDate() bool {
	last := a.checked.Load()
	return last != nil && slices.Equal(last.stores, a.stores()) && (last.caughtUp || a.config.News.Behind() != nil)
}

// Findings are what an Auditor knows without being asked to audit.
type Findings struct {
	Checked     bool   // a spot check has been made since the storage nodes last changed
	Lost        int64  // articles that are known to have no copy
	Unreachable bool   // some articles have no copy at a node that is up
	Damage      uint64 // the sum of the stores' [passingtone.Progress.Unmended] before the last whole pass
}

// Findings returns the latest.
func (a *Auditor) Findings() Findings {
	found := Findings{Checked: a.upToDate(), Damage: a.damage.Load()} // first, since these are stored last
	found.Lost = a.lost.Load()
	found.Unreachable = found.Checked && a.checked.Load().unreachable
	return found
}
