package flood

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// ShareGroups sends the groups to every front end that is up, without waiting for
// the flood, which will reach those that this misses.
func (f *Flooder) ShareGroups(ctx context.Context) { f.callAll(ctx, (*link).sendGroups) }

// callAll makes a call to every other front end that is up, and returns how many of all it has missed.
func (f *Flooder) callAll(ctx context.Context, call func(*link) error) int {
	var (
		calls   sync.WaitGroup
		reached atomic.Int64
		others  = f.others()
	)
	for _, m := range others {
		if !m.Up {
			continue
		}
		calls.Go(func() {
			if l, err := f.dial(ctx, m.Node, false); err == nil {
				defer l.close()
				if call(l) == nil {
					reached.Add(1)
				}
			}
		})
	}
	calls.Wait()
	return len(others) - int(reached.Load())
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
	f.seen[l.log], err = l.fetchGroups(f.seen[l.log])
	return err
}

// fetchGroups merges the peer's groups that changed after one change, and returns the change to go on after.
func (l *link) fetchGroups(after uint64) (uint64, error) {
	last, block, err := l.askBlock(fmt.Sprint("SENDGROUPS ", after), 291)
	if err != nil {
		return after, err
	}
	definitions, err := ParseGroups(block)
	if err == nil && len(definitions) > 0 {
		err = l.index.MergeGroups(definitions)
	}
	if err != nil {
		return after, err
	}
	return last, nil
}

// askBlock sends a command whose reply is a number and a block.
func (l *link) askBlock(command string, code int) (number uint64, _ []byte, _ error) {
	reply, err := l.client.Ask(command, code)
	if err != nil {
		return 0, nil, err
	}
	var block bytes.Buffer
	_, err = fmt.Sscan(reply.Text, &number)
	err = cmp.Or(err, l.client.ReadBlock(&block, nntp.CRLF))
	return number, block.Bytes(), err
}
