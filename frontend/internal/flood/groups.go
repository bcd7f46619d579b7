package flood

import (
	"context"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/chord"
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

// FetchGroups brings the groups up to date from another front end, unless that has
// just been done. It fails if none answers, unless this one may act alone.
func (f *Flooder) FetchGroups() error {
	f.fetching.Lock()
	defer f.fetching.Unlock()
	if time.Since(f.fetched) < groupsFresh {
		return nil
	}
	err := errNoWitness
	for _, peer := range f.witnesses() {
		if err = f.fetchGroups(peer); err == nil {
			break
		}
	}
	if err != nil && !f.Alone() {
		return fmt.Errorf("cannot fetch the groups: %w", err)
	}
	f.fetched = time.Now()
	return nil
}

func (f *Flooder) fetchGroups(peer chord.Node) error {
	l, err := f.config.Dialer.Dial(f.closing, peer)
	if err != nil {
		return err
	}
	defer l.Close()
	f.seen[l.PeerLog], err = l.FetchGroups(f.seen[l.PeerLog])
	return err
}
