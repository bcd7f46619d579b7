// Package logtail runs the consumers of a front end's log: signed control messages, the
// filters' view of other sites' articles, prefetching, and the outgoing feeds.
//
// They may need a body, a slow program or a slow peer. So they act after an article is
// logged, each at its own pace and with its own stored cursor, and hold up nothing else.
package logtail

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/frontend/internal/feeds"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Bodies is the part of a bodies.Finder that consumers use.
type Bodies interface {
	Get(ctx context.Context, key chord.ID) ([]byte, error)
	Caches() bool
	Prefetch(ctx context.Context, key chord.ID, bodyBytes int64)
}

// Config sets up Consumers.
type Config struct {
	Site   string
	Index  *index.Index
	Bodies Bodies
	Work   *work.Group
	Log    *work.Log
}

// Rules are what the site policy asks to be done with the log.
type Rules struct {
	Trust   *control.Trust // nil without keys
	Servers filter.Servers
	Program *filter.Program // nil for none
	// JudgeFirst has both kinds of filter judge what is on the index's docket. Without it the docket is
	// released, and the program is shown the headers of articles that are listed already.
	JudgeFirst bool
	// MayLog returns an error while nothing may be added to the log. It is called only if the docket has cases.
	MayLog func() error

	Prefetch article.Wildmat // the groups whose articles are fetched as they arrive
	Peers    []config.Peer
}

// Consumers are those of one front end. Start and Stop must be called from within
// Config.Work, and one at a time.
type Consumers struct {
	config  Config
	tallies map[string]*feeds.Tally // by peer; they outlast a run
	current atomic.Pointer[run]
}

// A run is the consumers under one set of rules.
type run struct {
	Config
	rules   Rules
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	peers   []peer
	review  *review
}

// New returns Consumers that are stopped.
func New(config Config) *Consumers {
	return &Consumers{config: config, tallies: make(map[string]*feeds.Tally)}
}

// Start starts the consumers that the rules ask for, each from where it left off. One
// that is new starts at the end of the log. If one cannot start, the others still do.
func (c *Consumers) Start(rules Rules) error {
	r := &run{Config: c.config, rules: rules}
	r.ctx, r.cancel = context.WithCancel(c.config.Work.Closing)
	defer c.current.Store(r)

	r.review = r.startReview()
	var errs []error
	if rules.Trust != nil {
		errs = append(errs, r.tail(&consumer{name: "control", act: r.obey}))
	}
	cleared := c.config.Index.End
	if rules.Program != nil {
		judge := &consumer{name: "filter", act: r.judge}
		cleared = judge.reached.Load // no peer is fed what the program has yet to see
		errs = append(errs, r.tail(judge))
	}
	if !rules.Prefetch.IsZero() && c.config.Bodies.Caches() {
		errs = append(errs, r.tail(&consumer{name: "prefetch", act: r.prefetch}))
	}
	for _, settings := range rules.Peers {
		if c.tallies[settings.Name] == nil {
			c.tallies[settings.Name] = new(feeds.Tally)
		}
		errs = append(errs, r.feed(settings, c.tallies[settings.Name], cleared))
	}
	return errors.Join(errs...)
}

// Stop returns when no consumer is running.
func (c *Consumers) Stop() {
	if r := c.current.Load(); r != nil {
		r.cancel()
		r.running.Wait()
	}
}

func (r *run) start(task func()) {
	r.running.Add(1)
	r.Work.Go(func() {
		defer r.running.Done()
		task()
	})
}
