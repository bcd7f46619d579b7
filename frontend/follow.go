package frontend

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/feeds"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/article"
	"github.com/usenetdht/usenetdht/internal/pace"
)

// A follower gives up on an entry after this many tries, which take about half an hour.
const maxTries = 60

// startFollowers starts what acts on articles after they are logged, so that
// none of it can hold up intake or another site.
func (s *Server) startFollowers() error {
	var (
		errs    []error
		judged  atomic.Uint64
		cleared = s.index.End
	)
	if s.policy.trust != nil {
		errs = append(errs, s.follow("control", s.obey, nil))
	}
	if s.policy.program != nil {
		cleared = judged.Load
		errs = append(errs, s.follow("filter", s.judge, judged.Store))
	}
	if !s.policy.Prefetch.IsZero() && s.objects.cache != nil {
		errs = append(errs, s.fetchOnArrival())
	}
	for _, peer := range s.policy.Peers {
		if peer.To == "" {
			continue
		}
		feed, err := feeds.New(feeds.Config{Peer: peer, Site: s.site, Index: s.index, Body: s.bodyOf, Cleared: cleared, Log: s.config.Log})
		if errs = append(errs, err); err == nil {
			s.work.Go(func() { feed.Run(s.closing) })
		}
	}
	return errors.Join(errs...)
}

// bodyOf returns nil for an article that no node has.
func (s *Server) bodyOf(ctx context.Context, a *index.Announcement) ([]byte, error) {
	data, err := s.objects.get(ctx, a.Key, new([]byte))
	if errors.Is(err, dhash.ErrNotFound) {
		return nil, nil
	}
	_, body, _ := article.Split(data)
	return body, err
}

// follow passes each entry of the log to act, at least once, and tells progress, if that is not nil.
func (s *Server) follow(name string, act func(*index.Entry) error, progress func(uint64)) error {
	at, err := s.index.Resume(name)
	if err != nil {
		return err
	}
	s.work.Go(func() {
		for {
			grown := s.index.Grown()
			entries, reached, err := s.index.Read(at)
			for i := 0; i < len(entries) && s.closing.Err() == nil; i++ {
				s.persist(name, &entries[i], act)
			}
			if s.closing.Err() != nil {
				return
			}
			if err == nil && reached > at {
				at, err = reached, s.index.SetCursor(name, index.Cursor{Sequence: reached})
			}
			if progress != nil {
				progress(at)
			}
			if err != nil {
				s.complain("cannot follow the log", err)
			}
			if at >= s.index.End() || err != nil {
				select {
				case <-grown:
				case <-s.closing.Done():
				}
			}
		}
	})
	return nil
}

func (s *Server) persist(name string, e *index.Entry, act func(*index.Entry) error) {
	err := act(e)
	for try := 1; err != nil && try < maxTries && pace.Sleep(s.closing, time.Duration(try)*time.Second); try++ {
		err = act(e)
	}
	if err != nil && s.closing.Err() == nil {
		s.config.Log.Error("gave up on an article", "task", name, "id", e.ID, "err", err)
	}
}

// obey acts on signed control messages and notices, whichever site they entered at.
func (s *Server) obey(e *index.Entry) error {
	if !s.policy.trust.Concerns(&e.Announcement) {
		return nil
	}
	body, err := s.bodyOf(s.closing, &e.Announcement)
	if err != nil {
		return err
	}
	return s.policy.trust.Apply(s.index, &e.Announcement, body, s.config.Log)
}

// judge shows the filter program the headers of articles from other sites.
func (s *Server) judge(e *index.Entry) error {
	if e.Local || e.Hidden {
		return nil
	}
	verdict, err := s.policy.program.Judge(s.closing, announced, article.Text(article.Join(e.Header, nil)))
	if err != nil && s.closing.Err() == nil {
		s.complain("an article is shown unjudged", err)
	}
	if verdict.Action == filter.Show {
		return nil
	}
	return s.index.Withdraw([]string{e.ID})
}
