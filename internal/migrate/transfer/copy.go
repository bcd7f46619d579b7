package transfer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	rowsAtOnce = 10_000
	// This many commands fit a socket's buffer, so sending them cannot stall behind large replies.
	fetchesAtOnce = 1000
	// A group's numbers can be billions apart, so the range that is asked for widens while it finds nothing.
	widestRange = 1 << 20
)

// copyGroup goes on from the group's bookmark. done is the work before this group.
func (r *round) copyGroup(ctx context.Context, g wantedGroup, done int64) error {
	marks, err := r.remote.selectGroup(g.name)
	if err == nil && r.KeepNumbers { // it may have grown since it was listed
		err = r.local.raise(ctx, []frontend.Group{{Name: g.name, High: marks.High}})
	}
	if err != nil {
		return err
	}
	if !g.bookmark.begun && r.Newest > 0 {
		g.bookmark.through = marks.High - min(marks.High, r.Newest)
	}
	g.bookmark.begun = true
	passed := func(number uint64) {
		g.bookmark.through = number
		r.report.Done.Store(done + max(g.work-int64(marks.High-number), 0))
	}
	if err := r.copyWithheld(ctx, g); err != nil {
		return err
	}
	rest := article.Range{Low: max(g.bookmark.through+1, marks.Low), High: marks.High}
	return r.eachListing(rest, func(rows []row) error { return r.copyRows(ctx, g, rows, passed) })
}

// eachListing passes on the rows in a range of the selected group, a few at a time. Some servers
// cut a listing short without a word, so only an empty one shows that a range holds no more.
func (r *round) eachListing(whole article.Range, use func([]row) error) error {
	width := uint64(rowsAtOnce)
	for next := whole.Low; next <= whole.High; {
		span := article.Range{Low: next, High: min(next+width-1, whole.High)}
		rows, err := r.rows(span, rowsAtOnce)
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			next = span.High + 1
			width = min(2*width, widestRange)
			continue
		}
		next = rows[len(rows)-1].number + 1
		if len(rows) == rowsAtOnce {
			width = rowsAtOnce
		}
		for some := range slices.Chunk(rows, fetchesAtOnce) {
			if err := use(some); err != nil {
				return err
			}
		}
	}
	return nil
}

// copyRows fetches the articles that the node lacks. It counts a row only as it passes
// it, so that none is counted twice after a lost connection.
func (r *round) copyRows(ctx context.Context, g wantedGroup, rows []row, passed func(number uint64)) error {
	verdicts, err := r.consult(g.name, rows)
	if err != nil {
		return err
	}
	var failure error // of ours; any other is the connection's
	err = r.remote.Pipeline(len(rows), func(i int) {
		if verdicts[i].Code == 238 {
			r.remote.Line("ARTICLE ", strconv.FormatUint(rows[i].number, 10))
		}
	}, func(i int) error {
		found := article.Filing{Group: g.name, Number: rows[i].number}
		var refused error
		switch verdicts[i].Code {
		case 238:
			refused, failure = r.copyArticle(ctx, found)
		case 438:
			r.report.Duplicate.Add(1)
		default:
			_, reason, _ := strings.Cut(verdicts[i].Text, " ")
			r.report.skip(found.String(), reason)
		}
		switch {
		case failure != nil:
			return failure
		case refused != nil:
			g.bookmark.withheld.note(found.Number, refused)
		default:
			delete(g.bookmark.withheld.articles, found.Number)
			r.retry.succeeded() // not after a refusal, or a server that refuses all and hangs up would be called for each
		}
		passed(found.Number)
		return nil
	})
	if err != nil && failure == nil {
		return hiccup{plainly(err)}
	}
	if failure != nil {
		r.remote.close() // replies are still on their way
	}
	return failure
}

// consult asks the node about each row: 238 if it wants the article, 438 if it has it, or else 439.
func (r *round) consult(group string, rows []row) ([]nntp.Reply, error) {
	// A crosspost that is still in flight from the last group would be fetched again.
	if err := r.node.drain(); err != nil {
		return nil, err
	}
	verdicts := make([]nntp.Reply, len(rows))
	for i, row := range rows {
		verdicts[i].Code = 238
		if !article.ValidID(row.id) { // the header may do better
			continue
		}
		command := "CHECK " + row.id
		if r.KeepNumbers {
			command = fmt.Sprintf("XNUMBER %s %s", row.id, article.Filing{Group: group, Number: row.number})
		}
		answer := func(reply nntp.Reply) error {
			switch reply.Code {
			case 438, 439:
				verdicts[i] = reply
			case 238, 431: // whoever else is sending it may never finish
			default:
				return unexpected(reply)
			}
			return nil
		}
		if err := r.node.send(request{command: command, answer: answer}); err != nil {
			return nil, err
		}
	}
	return verdicts, r.node.drain()
}

// copyArticle reads the reply to ARTICLE, and passes the article on unless the server has refused it.
func (r *round) copyArticle(ctx context.Context, found article.Filing) (refused, err error) {
	wire, fault, err := r.remote.article()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", found, err)
	}
	if _, is := errors.AsType[refusal](fault); is {
		return fault, nil
	}
	var p *parcel
	if fault == nil {
		p, fault = newParcel(found.String(), wire, nil)
	}
	if fault != nil {
		r.report.skip(found.String(), fault.Error())
		return nil, nil
	}
	if r.KeepNumbers {
		filings := trusted(p.header.Filings(), found)
		var marks []frontend.Group
		for _, f := range filings { // of groups that are not being pulled, too
			marks = append(marks, frontend.Group{Name: f.Group, High: r.theirMarks[f.Group]})
		}
		if err := r.local.raise(ctx, marks); err != nil {
			return nil, err
		}
		p.fileUnder(filings)
	}
	return nil, r.node.send(p.request(r.report))
}
