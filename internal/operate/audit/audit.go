// Package audit holds a front end's index against the stores, to find the articles that have lost every copy.
//
// Repair cannot find those, since it compares only stores. An article counts as lost only if every
// storage node has answered. The index notes it, so that a feed or an import can put it back.
package audit

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/passingtone"
)

const pageSize = 4096

// Config sets up an Auditor.
type Config struct {
	News    *frontend.Server // nil at a node that has nothing to audit
	Members *membership.Membership
	DHT     *dhash.DHT
	Repairs *passingtone.Maintainer
	Copies  func() int
	Now     func() time.Time
	Log     *slog.Logger
}

// An Auditor audits one front end.
type Auditor struct {
	config     Config
	recounting *semaphore.Weighted
	lost       atomic.Int64              // as last counted
	checked    atomic.Pointer[spotCheck] // the last
	damage     atomic.Uint64             // that the last whole pass has taken in; see damage.go
}

// New returns an Auditor, which by itself does nothing until Run.
func New(config Config) *Auditor {
	return &Auditor{config: config, recounting: semaphore.NewWeighted(1)}
}

func (a *Auditor) catalog() (frontend.Catalog, error) {
	news, err := admin.FrontEnd{Server: a.config.News}.News()
	if err != nil {
		return frontend.Catalog{}, err
	}
	return news.Catalog(), nil
}

// Audit goes through all articles now.
func (a *Auditor) Audit(ctx context.Context) (admin.Audited, error) {
	return a.audit(ctx, func(time.Duration) {})
}

// audit calls rest after each page, with the time that the page took.
func (a *Auditor) audit(ctx context.Context, rest func(time.Duration)) (found admin.Audited, err error) {
	catalog, err := a.catalog()
	if err != nil {
		return found, err
	}
	for reached, end := uint64(0), catalog.End(); reached < end; {
		began := time.Now()
		var items []frontend.Item
		if items, reached, err = catalog.Read(reached, pageSize); err != nil {
			return found, err
		}
		if err := a.examine(ctx, catalog, items, &found); err != nil {
			return found, err
		}
		rest(time.Since(began))
		if err := ctx.Err(); err != nil {
			return found, err
		}
	}
	return found, a.recount(ctx, catalog)
}

// examine adds some items to the findings, and notes those that are lost.
func (a *Auditor) examine(ctx context.Context, catalog frontend.Catalog, items []frontend.Item, found *admin.Audited) error {
	found.Articles += int64(len(items))
	now := a.config.Now()
	items = slices.DeleteFunc(items, func(item frontend.Item) bool { return !passingtone.WorthRepairing(item.Expiry, now) })
	c := a.newCensus()
	short, missing, err := c.sort(ctx, items)
	if err != nil {
		return err
	}
	found.Short += int64(len(short))
	if len(missing) == 0 {
		return nil
	}
	if len(c.down) > 0 {
		found.Unreachable += int64(len(missing))
		found.Down = c.down
		return nil
	}

	a.config.Members.Spread(ctx) // a store may have recycled them, and this node have yet to hear of that
	var lost []string
	for _, item := range missing {
		_, wanted, err := catalog.Wanted(item.ID)
		if err != nil {
			return err
		}
		if wanted {
			lost = append(lost, item.ID)
		}
	}
	found.Lost += int64(len(lost))
	return catalog.NoteLost(lost)
}
