package flood

import (
	"bytes"
	"context"
	"sync"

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

// FetchGroups asks the front ends that are up for their groups, until one answers.
func (f *Flooder) FetchGroups(ctx context.Context) {
	for _, m := range f.others() {
		if !m.Up {
			continue
		}
		err := f.fetchGroups(ctx, m.Node)
		if err == nil || ctx.Err() != nil {
			return
		}
		f.config.Log.Warn("cannot fetch the groups", "peer", m.Name(), "err", err)
	}
}

func (f *Flooder) fetchGroups(ctx context.Context, peer chord.Node) error {
	l, err := f.dial(ctx, peer, false)
	if err != nil {
		return err
	}
	defer l.close()
	if _, err := l.client.Ask("SENDGROUPS", 291); err != nil {
		return err
	}
	var block bytes.Buffer
	if err := l.client.ReadBlock(&block, nntp.CRLF); err != nil {
		return err
	}
	definitions, err := ParseGroups(block.Bytes())
	if err != nil {
		return err
	}
	return f.config.Index.MergeGroups(definitions)
}
