// Package report sums up a node's journal, for "usenetdht report".
package report

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// A Command makes one node's reports.
type Command struct {
	Node     string
	FrontEnd admin.FrontEnd
	Journal  *journal.Journal
	Now      func() time.Time
}

// Report reads the journal, and the front end's log for the groups.
func (c Command) Report(ctx context.Context, request admin.ReportRequest) (admin.Report, error) {
	news, err := c.FrontEnd.News()
	if err != nil {
		return admin.Report{}, err
	}
	if c.Journal.Off() {
		return admin.Report{}, errors.New("this node keeps no journal; give journal_size a size")
	}
	until := c.Now().UTC()
	since := until.Add(-request.Span)
	s := newSums()
	unread := c.Journal.Since(ctx, since, s.add)
	if ctx.Err() != nil {
		return admin.Report{}, ctx.Err()
	}
	if err := news.Catalog().Arrivals(ctx, since, func(group string) { s.groups.row(group).Arrived++ }); err != nil {
		return admin.Report{}, err
	}

	r := s.report(request.Top)
	r.Node = c.Node
	r.Since = since.Truncate(time.Second)
	r.Until = until.Truncate(time.Second)
	if begins := c.Journal.Begins(); begins.After(since) {
		r.Gaps = append(r.Gaps, fmt.Sprintf("The journal has nothing from before %s UTC; a larger journal_size keeps more.", begins.Format(time.DateTime)))
	}
	if unread != nil {
		r.Gaps = append(r.Gaps, fmt.Sprintf("Part of the journal cannot be read: %v.", unread))
	}
	if err := c.Journal.Trouble(); err != nil {
		r.Gaps = append(r.Gaps, fmt.Sprintf("The journal cannot be written: %v.", err))
	}
	return r, nil
}
