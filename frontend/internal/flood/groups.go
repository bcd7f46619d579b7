package flood

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/nntp"
)

// ShareGroups sends the groups to every front end that is up, without waiting for
// the flood, which will reach those that this misses.
func (f *Flooder) ShareGroups(ctx context.Context) {
	var calls sync.WaitGroup
	for _, m := range f.others() {
		if !m.Up {
			continue
		}
		calls.Go(func() {
			if l, err := f.dial(ctx, m.Node, false); err == nil {
				defer l.close()
				_ = l.sendGroups()
			}
		})
	}
	calls.Wait()
}

// groupsFresh is how long fetched groups count as current.
const groupsFresh = time.Second

// FetchGroups brings the groups up to date from another front end, unless that has
// just been done. It fails if none answers and one is needed.
func (f *Flooder) FetchGroups() error {
	f.fetching.Lock()
	defer f.fetching.Unlock()
	if time.Since(f.fetched) < groupsFresh {
		return nil
	}
	candidates, needed := f.witnesses()
	err := errNoWitness
	for i := 0; i < len(candidates) && err != nil; i++ {
		err = f.fetchGroups(candidates[i])
	}
	if err != nil && needed {
		return fmt.Errorf("cannot fetch the groups: %w", err)
	}
	f.fetched = time.Now()
	return nil
}

func (f *Flooder) fetchGroups(peer chord.Node) error {
	l, err := f.dial(f.closing, peer, false)
	if err != nil {
		return err
	}
	defer l.close()
	reply, err := l.client.Ask(fmt.Sprint("SENDGROUPS ", f.seen[l.log]), 291)
	if err != nil {
		return err
	}
	var (
		block bytes.Buffer
		last  uint64
	)
	_, err = fmt.Sscan(reply.Text, &last)
	if err = cmp.Or(err, l.client.ReadBlock(&block, nntp.CRLF)); err != nil {
		return err
	}
	definitions, err := ParseGroups(block.Bytes())
	if err == nil {
		err = f.config.Index.MergeGroups(definitions)
	}
	if err == nil {
		f.seen[l.log] = last
	}
	return err
}
