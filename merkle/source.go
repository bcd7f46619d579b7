package merkle

import (
	"context"
	"errors"
	"time"
)

// Source returns the tree as one side of a comparison, with expiry judged by now.
func (t *Tree) Source(now func() time.Time) Source { return localSource{t, now} }

type localSource struct {
	tree *Tree
	now  func() time.Time
}

func (s localSource) Fingerprints(ctx context.Context, q Question) ([]Fingerprint, error) {
	if q.Refresh {
		if err := s.tree.Refresh(s.now()); err != nil {
			return nil, err
		}
	}
	r, err := s.tree.newReader(s.now())
	if err != nil {
		return nil, err
	}
	parts := q.Parts()
	prints := make([]Fingerprint, len(parts))
	for i := 0; i < len(parts) && err == nil; i++ {
		var d Digest
		d, err = r.digest(prefix{}, parts[i])
		prints[i] = d.Fingerprint()
		err = errors.Join(err, ctx.Err())
	}
	return prints, errors.Join(err, r.close())
}

func (s localSource) List(_ context.Context, ranges []Range, limit int) ([]Entry, error) {
	r, err := s.tree.newReader(s.now())
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for i := 0; i < len(ranges) && len(entries) < limit && err == nil; i++ {
		err = r.each(ranges[i], func(e Entry) bool {
			entries = append(entries, e)
			return len(entries) < limit
		})
	}
	return entries, errors.Join(err, r.close())
}
