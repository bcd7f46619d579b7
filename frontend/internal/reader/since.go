package reader

import (
	"context"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Selection is some of the articles, in the order in which they arrived.
type Selection struct {
	index  *index.Index
	after  uint64
	wanted func(*index.Entry) bool
}

// Since selects the articles that have arrived since a time, and are listed in a group that matches.
func (v *View) Since(t time.Time, groups article.Wildmat) (Selection, error) {
	listed := func(f article.Filing) bool {
		g, exists := v.Group(f.Group)
		return exists && f.Number >= g.Low && groups.Match(f.Group)
	}
	wanted := func(e *index.Entry) bool { return slices.ContainsFunc(e.Filings, listed) }
	after, err := v.index.Before(t)
	return Selection{index: v.index, after: after, wanted: wanted}, err
}

// SentTo selects all articles that were sent to, or filed in, a group that matches.
// So it has control messages, and articles that wait for their numbers.
func (v *View) SentTo(groups article.Wildmat) Selection {
	filed := func(f article.Filing) bool { return groups.Match(f.Group) }
	wanted := func(e *index.Entry) bool {
		if e.Hidden || !v.mayReadEntry(e) {
			return false
		}
		return slices.ContainsFunc(v.readable(e.Filings), filed) ||
			slices.ContainsFunc(e.Header.Groups(article.MaxCrossposts), groups.Match)
	}
	return Selection{index: v.index, wanted: wanted}
}

// IDs visits the Message-IDs of the selection, until ctx ends.
func (s Selection) IDs(ctx context.Context, visit func(id string) error) error {
	end := s.index.End()
	for at := s.after; at < end; {
		if err := ctx.Err(); err != nil {
			return err
		}
		entries, reached, err := s.index.Read(at)
		if err != nil {
			return err
		}
		for i := range entries {
			if !s.wanted(&entries[i]) {
				continue
			}
			if err := visit(entries[i].ID); err != nil {
				return err
			}
		}
		at = reached
	}
	return nil
}
