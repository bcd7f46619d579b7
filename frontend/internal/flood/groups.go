package flood

import (
	"context"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
)

const (
	// groupsFresh is how long fetched groups count as current.
	groupsFresh  = time.Second
	shareTimeout = 3 * time.Second
)

// ChangeGroups makes changes here, as new versions, and sends them to every front end
// that is up. The flood will reach those that this misses.
func (f *Flooder) ChangeGroups(ctx context.Context, changes []index.Definition) error {
	for i := range changes {
		changes[i].Version = max(changes[i].Version+1, f.config.Now().UnixNano())
	}
	if err := f.config.Index.MergeGroups(changes); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, shareTimeout)
	defer cancel()
	f.config.Dialer.CallAll(ctx, (*link.Link).SendGroups)
	return nil
}

// FetchGroups brings the groups up to date from the other front ends, unless that has
// just been done. It fails unless most sites answer, or this front end may act alone.
func (f *Flooder) FetchGroups() error {
	if last := f.fetched.Load(); last != nil && time.Since(*last) < groupsFresh {
		return nil
	}
	began := time.Now()
	if _, err := f.groups.ask(f.closing, nil); err != nil {
		return fmt.Errorf("cannot tell which groups exist: %w", err)
	}
	f.fetched.Store(&began)
	return nil
}

// newGroupExchange returns an exchange that merges the groups which a peer has changed since the last.
func newGroupExchange() exchange {
	var seen uint64
	return func(l *link.Link, _ []string) (_ []bool, err error) {
		seen, err = l.FetchGroups(seen)
		return nil, err
	}
}
