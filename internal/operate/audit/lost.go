package audit

import (
	"context"
	"slices"

	"github.com/usenetdht/usenetdht/frontend"
)

// recount counts the articles that are noted as lost, after taking off those that have since been put back, or have gone.
func (a *Auditor) recount(ctx context.Context, catalog frontend.Catalog) error {
	if err := a.recounting.Acquire(ctx, 1); err != nil {
		return err
	}
	defer a.recounting.Release(1)
	var count int64
	for after := ""; ; {
		ids, err := catalog.Lost(after, pageSize)
		if err != nil {
			return err
		}
		if len(ids) == 0 {
			break
		}
		after = ids[len(ids)-1]
		still, err := a.stillLost(ctx, catalog, ids)
		if err != nil {
			return err
		}
		count += int64(len(still))
		if err := catalog.NoteFound(slices.DeleteFunc(ids, func(id string) bool { return still[id] })); err != nil {
			return err
		}
	}
	if before := a.lost.Swap(count); count > before {
		a.config.Log.Error(`articles have lost every copy; "usenetdht audit" lists them`, "articles", count)
	}
	return nil
}

func (a *Auditor) stillLost(ctx context.Context, catalog frontend.Catalog, ids []string) (map[string]bool, error) {
	var items []frontend.Item
	for _, id := range ids {
		item, wanted, err := catalog.Wanted(id)
		if err != nil {
			return nil, err
		}
		if wanted {
			items = append(items, item)
		}
	}
	_, missing, err := a.newCensus().sort(ctx, items)
	still := make(map[string]bool)
	for _, item := range missing {
		still[item.ID] = true
	}
	return still, err
}

// LostIDs returns the next of the lost articles' IDs, in order. It returns none at the end.
func (a *Auditor) LostIDs(after string) ([]string, error) {
	catalog, err := a.catalog()
	if err != nil {
		return nil, err
	}
	return catalog.Lost(after, pageSize)
}

// WriteOff takes lost articles out of this front end's index, and returns how many of the IDs were such.
func (a *Auditor) WriteOff(ctx context.Context, ids []string) (int, error) {
	catalog, err := a.catalog()
	if err != nil {
		return 0, err
	}
	still, err := a.stillLost(ctx, catalog, ids) // some may have been put back at another site
	if err != nil {
		return 0, err
	}
	count, err := catalog.WriteOff(slices.DeleteFunc(ids, func(id string) bool { return !still[id] }))
	if count > 0 {
		a.config.Log.Warn("lost articles are written off by the operator", "articles", count)
	}
	a.lost.Store(max(a.lost.Load()-int64(count), 0))
	return count, err
}
