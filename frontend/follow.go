package frontend

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/feeds"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A follower gives up on an entry after this many tries, which take about half an hour.
const maxTries = 60

// followers act on articles after they are logged, so that none of that can hold up
// intake or another site. They last as long as one policy.
type followers struct {
	*Server
	policy *Policy
	ctx    context.Context
	cancel context.CancelFunc
	busy   sync.WaitGroup
	feeds  map[string]*feeds.Feed // by peer
}

func (s *Server) startFollowers(p *Policy) error {
	f := &followers{Server: s, policy: p, feeds: make(map[string]*feeds.Feed)}
	f.ctx, f.cancel = context.WithCancel(s.closing)
	defer s.followers.Store(f)
	f.start(func() {
		for pace.Sleep(f.ctx, resolveInterval) {
			s.resolveHosts(f.ctx, p)
		}
	})

	var (
		errs    []error
		judged  atomic.Uint64
		cleared = s.index.End
	)
	if p.trust != nil {
		errs = append(errs, f.follow("control", f.obey, nil))
	}
	if p.program != nil {
		cleared = judged.Load
		errs = append(errs, f.follow("filter", f.judge, judged.Store))
	}
	if !p.Prefetch.IsZero() && s.objects.cache != nil {
		errs = append(errs, f.fetchOnArrival())
	}
	for _, peer := range p.Peers {
		if peer.To == "" {
			continue
		}
		feed, err := feeds.New(feeds.Config{
			Peer: peer, Site: s.site, Index: s.index, Body: s.bodyOf, Cleared: cleared, Tally: &s.tallies.peer(peer.Name).Tally, Log: s.config.Log,
		})
		if errs = append(errs, err); err == nil {
			f.feeds[peer.Name] = feed
			f.start(func() { feed.Run(f.ctx) })
		}
	}
	return errors.Join(errs...)
}

func (f *followers) start(task func()) {
	f.busy.Add(1)
	f.work.Go(func() {
		defer f.busy.Done()
		task()
	})
}

func (f *followers) stop() {
	f.cancel()
	f.busy.Wait()
}

// bodyOf returns nil for an article that no node has.
func (s *Server) bodyOf(ctx context.Context, a *index.Announcement) ([]byte, error) {
	data, _, err := s.objects.get(ctx, a.Key, new([]byte))
	if errors.Is(err, dhash.ErrNotFound) {
		return nil, nil
	}
	_, body, _ := article.Split(data)
	return body, err
}

// follow passes each entry of the log to act, at least once, and tells progress, if that is not nil.
func (f *followers) follow(name string, act func(*index.Entry) error, progress func(uint64)) error {
	at, err := f.index.Resume(name)
	if err != nil {
		return err
	}
	f.start(func() {
		for {
			grown := f.index.Grown()
			entries, reached, err := f.index.Read(at)
			for i := 0; i < len(entries) && f.ctx.Err() == nil; i++ {
				f.persist(name, &entries[i], act)
			}
			if f.ctx.Err() != nil {
				return
			}
			if err == nil && reached > at {
				at, err = reached, f.index.SetCursor(name, index.Cursor{Sequence: reached})
			}
			if progress != nil {
				progress(at)
			}
			if err != nil {
				f.complain("cannot follow the log", err)
			}
			if at >= f.index.End() || err != nil {
				select {
				case <-grown:
				case <-f.ctx.Done():
				}
			}
		}
	})
	return nil
}

func (f *followers) persist(name string, e *index.Entry, act func(*index.Entry) error) {
	err := act(e)
	for try := 1; err != nil && try < maxTries && pace.Sleep(f.ctx, time.Duration(try)*time.Second); try++ {
		err = act(e)
	}
	if err != nil && f.ctx.Err() == nil {
		f.config.Log.Error("gave up on an article", "task", name, "id", e.ID, "err", err)
	}
}

// obey acts on signed control messages and notices, whichever site they entered at.
func (f *followers) obey(e *index.Entry) error {
	if e.Imported || !f.policy.trust.Concerns(&e.Announcement) {
		return nil
	}
	body, err := f.bodyOf(f.ctx, &e.Announcement)
	if err != nil {
		return err
	}
	return f.policy.trust.Apply(f.index, &e.Announcement, body, f.config.Log)
}

// judge shows the filter program the headers of articles from other sites.
func (f *followers) judge(e *index.Entry) error {
	if e.Local || e.Hidden {
		return nil
	}
	verdict, err := f.policy.program.Judge(f.ctx, announced, article.Text(article.Join(e.Header, nil)))
	if err != nil && f.ctx.Err() == nil {
		f.complain("an article is shown unjudged", err)
	}
	if verdict.Action == filter.Show {
		return nil
	}
	return f.index.Withdraw([]string{e.ID})
}
