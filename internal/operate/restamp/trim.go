package restamp

import (
	"context"
	"errors"
	"slices"

	"github.com/usenetdht/usenetdht/frontend"
)

// A trimmer forgets this front end's journal once no store needs it.
//
// The stores must say so in two rounds running. In one, a store may answer just before
// repair brings it an object from another, which answers just after it is restamped.
type trimmer struct {
	config  Config
	ask     caller
	edition uint64
	taken   []frontend.JournalCursor // in the last round, if all stores had settled
}

func (t *trimmer) round(ctx context.Context, edition uint64) (busy bool, err error) {
	news := t.config.News
	if news == nil {
		return false, nil
	}
	if !news.Restamped(edition) {
		return true, nil
	}
	first, _, err := news.Journal(frontend.JournalCursor{}, 1)
	if err != nil || len(first) == 0 {
		return false, err
	}

	before := t.taken
	t.taken = nil
	var taken []frontend.JournalCursor
	for _, member := range t.config.Members.Ring().Members() {
		if !member.Up { // a store needs the journal itself, and none settles while a front end is away
			return false, nil
		}
		if !member.Storage {
			continue
		}
		s, err := t.ask.standing(ctx, member.Node, edition)
		if errors.Is(err, errFirstRelease) {
			continue
		}
		if err != nil || !s.settled {
			return true, nil // the next round asks again
		}
		taken = append(taken, s.taken)
	}
	if t.edition == edition && slices.Equal(taken, before) {
		return true, news.TrimJournal(edition, taken)
	}
	t.edition = edition
	t.taken = taken
	return true, nil
}
