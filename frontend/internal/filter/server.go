package filter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/recent"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const rememberedVerdicts = 1 << 17

// ErrUnavailable means that a filter server cannot be shown any article now.
var ErrUnavailable = errors.New("is not taking articles")

// An Article is what a filter server is shown. Its header is as it arrived.
type Article struct {
	ID     string
	Key    chord.ID // of its object
	Source Source
	Header article.Header
	Body   []byte
}

// A server is a filter that stays running, and so can count what it sees.
//
// An article may come twice: again after a deferral, or both from a peer and by the
// flood. The filter would count that as a repeat, so the second time gets the first verdict.
type server struct {
	setting  string
	keeper   *keeper
	stop     context.CancelFunc
	suspects suspects
	verdicts atomic.Pointer[recent.Table[Verdict]] // by key; used only while the process is borrowed
}

func startServer(host *Host, c command) *server {
	s := &server{setting: c.setting, keeper: newKeeper(host, c), suspects: suspects{now: host.Now}}
	s.verdicts.Store(recent.New[Verdict](rememberedVerdicts))
	ctx, stop := context.WithCancel(host.Work.Closing)
	s.stop = stop
	host.Work.Go(func() { s.keeper.run(ctx) })
	return s
}

// use sets the command. New code owes nothing to what the old has said.
func (s *server) use(c command) {
	if old, _ := s.keeper.look(); !old.same(c) {
		s.verdicts.Store(recent.New[Verdict](rememberedVerdicts))
		s.suspects.forget()
	}
	s.keeper.use(c)
}

func (s *server) judge(ctx context.Context, a *Article) (Verdict, error) {
	if err := s.suspects.resting(a.ID); err != nil {
		return Verdict{}, s.noVerdict(err)
	}
	p, err := s.keeper.borrow(ctx)
	if err != nil {
		return Verdict{}, fmt.Errorf("%s %w: %w", s.setting, ErrUnavailable, err)
	}
	defer s.keeper.giveBack()

	verdicts := s.verdicts.Load()
	if verdict, known := verdicts.Get(recent.Key(a.Key[:])); known {
		return verdict, nil
	}
	verdict, err := s.consult(p, a)
	// A poster who has been refused and tries again is asking anew.
	if err == nil && (verdict.Action == Show || !a.Source.toldOfHiding()) {
		verdicts.Set(recent.Key(a.Key[:]), verdict)
	}
	return verdict, err
}

func (s *server) consult(p *process, a *Article) (Verdict, error) {
	c, _ := s.keeper.look()
	r, err := p.show(a, s.keeper.host, c.timeout)
	action, isVerdict := actions[r.verb]
	switch {
	case err != nil:
	case r.unanswered != nil:
		err = r.unanswered
	case !isVerdict:
		err = fmt.Errorf("it says %q", r.reason)
	default:
		s.suspects.judged(a.ID)
		return newVerdict(action, r.reason), nil
	}

	hopeless := s.suspects.fail(a.ID, err, r.verb == verbDefer || r.unanswered != nil)
	if hopeless && !a.Source.toldOfHiding() { // for those it would be a refusal
		s.keeper.events.Warn("an article is hidden, since the filter keeps failing on it alone", "id", a.ID, "err", err)
		return Verdict{Hide, fmt.Sprintf("%s keeps failing on it: %v", s.setting, err)}, nil
	}
	return Verdict{}, s.noVerdict(err)
}

func (s *server) noVerdict(why error) error {
	return fmt.Errorf("%s gave no verdict: %w", s.setting, why)
}

func newVerdict(action Action, reason string) Verdict {
	if action == Show {
		return Verdict{}
	}
	if len(reason) > maxReasonLen {
		reason = strings.ToValidUTF8(reason[:maxReasonLen], "")
	}
	return Verdict{action, cmp.Or(strings.Clone(reason), noReason)}
}

// down returns why the filter is not running, or nil.
func (s *server) down() error {
	if err := s.keeper.trouble(); err != nil {
		return fmt.Errorf("%s %w, so they are deferred: %w", s.setting, ErrUnavailable, err)
	}
	return nil
}

func (s *server) trouble() error {
	if err := s.down(); err != nil {
		return err
	}
	if err := s.suspects.trouble(); err != nil {
		return fmt.Errorf("%s %w", s.setting, err)
	}
	return nil
}
