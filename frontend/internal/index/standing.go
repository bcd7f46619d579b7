package index

import (
	"context"
	"time"
)

// A Standing is what an index knows of an article now.
type Standing struct {
	State State
	Entry *Entry // nil unless it is logged
	Going bool   // its time is over, and it is about to leave the log
}

// Standing returns what is known of an article.
func (c Catalog) Standing(id string) (Standing, error) {
	record, e, found, err := c.x.Find(id)
	if err != nil || !record.Logged() {
		return Standing{State: record.State}, err
	}
	if !found {
		return Standing{State: Expired}, nil
	}
	return Standing{State: record.State, Entry: &e, Going: c.going(&e)}, nil
}

// Arrivals passes visit the group of each number that is held by an article that has arrived since some time.
func (c Catalog) Arrivals(ctx context.Context, since time.Time, visit func(group string)) error {
	at, err := c.x.Before(since)
	for end := c.x.End(); err == nil && at < end; {
		var entries []Entry
		if entries, at, err = c.x.Read(at); err != nil {
			return err
		}
		for i := range entries {
			for _, f := range entries[i].Filings {
				visit(f.Group)
			}
		}
		err = ctx.Err()
	}
	return err
}
