package transfer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Pull copies groups from a news server into the node that runs in a data folder.
type Pull struct {
	Options
	Data   string
	Server Server
	Groups article.Wildmat
	Newest uint64        // if not 0, each group is begun this many numbers from its end
	Every  time.Duration // if not 0, the pause after which it looks for more, until the context ends
}

// A bookmark is how far a group has been copied by this process.
type bookmark struct {
	through uint64
	begun   bool // GROUP has given the marks
	// The high marks that were last seen. If one goes back, the server has been
	// renumbered or the node wiped, and the bookmark is void.
	theirHigh, ourHigh uint64
	withheld           withheld
}

// A round is one pass over the groups.
type round struct {
	Pull
	report     *Report
	bookmarks  map[string]*bookmark
	local      *localGroups
	theirMarks map[string]uint64 // also of groups that only a crosspost names
	node       *link
	remote     *remote
	retry      retries

	listGroupFailures int  // in a row
	withoutListGroup  bool // the server lacks it, or it has failed too often
}

// Run fails only if it cannot go on. With Every, trouble after the first round is only reported.
func (p Pull) Run(ctx context.Context, report *Report) error {
	bookmarks := make(map[string]*bookmark)
	for first := true; ; first = false {
		err := (&round{Pull: p, report: report, bookmarks: bookmarks, retry: retries{report: report}}).run(ctx)
		switch {
		case err != nil && ctx.Err() != nil: // whatever broke, that is why
			return ctx.Err()
		case p.Every == 0 || err != nil && first:
			return err
		case err != nil:
			report.sayf("%v; trying again in %v", err, p.Every)
		}
		if err := sleep(ctx, p.Every); err != nil {
			return err
		}
	}
}

func (r *round) run(ctx context.Context) (err error) {
	if r.local, err = listLocalGroups(ctx, r.Data); err != nil {
		return err
	}
	if r.remote, err = r.Server.connect(ctx); err != nil {
		return err
	}
	defer func() { r.remote.close() }()
	var groups []wantedGroup
	if err := r.persist(ctx, func() (err error) {
		groups, err = r.plan(ctx)
		return err
	}); err != nil {
		return err
	}
	if r.node, err = dialNode(ctx, r.Data, r.report); err != nil {
		return err
	}
	err = r.copyGroups(ctx, groups)
	if failure := r.node.finish(nil); failure != nil {
		clear(r.bookmarks) // they are past articles that the node never answered for
		return failure
	}
	if err != nil {
		return err
	}
	r.remote.Line("QUIT")
	_ = r.remote.Flush() // a courtesy
	return r.noteOurMarks(ctx)
}

func (r *round) copyGroups(ctx context.Context, groups []wantedGroup) error {
	var total, done int64
	for _, g := range groups {
		total += g.work
	}
	r.report.Total.Store(total)
	for _, g := range groups {
		r.report.Done.Store(done)
		if err := r.tryGroup(ctx, g, done); err != nil {
			return err
		}
		done += g.work
	}
	err := r.askAgain(ctx, groups, done)
	r.report.Done.Store(done)
	return err
}

// tryGroup fails only for what would stop the other groups too.
func (r *round) tryGroup(ctx context.Context, g wantedGroup, done int64) error {
	g.bookmark.withheld.makeDue()
	err := r.persist(ctx, func() error { return r.copyGroup(ctx, g, done) })
	g.bookmark.withheld.group = nil
	no, refused := errors.AsType[refusal](err)
	switch {
	case !refused || no.Code == 480 || no.Code == 483:
		return err
	case no.Code == 411: // it has been removed since it was listed
		g.bookmark.withheld = withheld{}
		r.report.skip("the group "+g.name, no.Error())
	default:
		g.bookmark.withheld.group = no
	}
	return nil
}

// persist repeats a step, on a new connection, for as long as the server's trouble may be temporary.
func (r *round) persist(ctx context.Context, step func() error) error {
	for err := step(); ; err = step() {
		if _, temporary := errors.AsType[hiccup](err); !temporary {
			r.retry.succeeded()
			return err
		}
		for err = fmt.Errorf("%s: %w", r.Server.Addr, err); err != nil; {
			r.remote.close()
			if err := r.retry.wait(ctx, err); err != nil {
				return err
			}
			var again *remote
			if again, err = r.Server.connect(ctx); err == nil {
				r.remote = again
			}
		}
	}
}

func (r *round) noteOurMarks(ctx context.Context) error {
	if r.Every == 0 {
		return nil
	}
	local, err := listLocalGroups(ctx, r.Data)
	if err != nil {
		clear(r.bookmarks)
	}
	for name, place := range r.bookmarks {
		place.ourHigh = local.high[name]
	}
	return err
}
