package session

import (
	"strconv"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A listing is a reply with a line for each article in a range.
type listing struct {
	code int
	// legacy is set for the commands of RFC 2980, to which an empty range is an empty
	// list. Thunderbird raises an alert at anything else.
	legacy bool
	line   func(w *nntp.Writer, label []byte, row index.Row) error
}

func (b *browser) over(args []string) error {
	return b.sendListing(args, listing{code: 224, line: overviewLine})
}

func (b *browser) xover(args []string) error {
	return b.sendListing(args, listing{code: 224, legacy: true, line: overviewLine})
}

func overviewLine(w *nntp.Writer, label []byte, row index.Row) error {
	w.Raw(append(label, '\t'))
	w.Raw(row.Overview)
	w.Line()
	return nil
}

func (b *browser) sendListing(args []string, l listing) error {
	if namesID(args) {
		return b.sendListingOfID(args[0], l)
	}
	numbers := article.Range{Low: b.current, High: b.current}
	missing := errNoCurrent
	if len(args) > 0 {
		var ok bool
		if numbers, ok = nntp.ParseRange(args[0]); !ok {
			return errSyntax
		}
		missing = refusal{423, "No articles in that range"}
	}
	g, err := b.selected()
	if err != nil {
		return err
	}
	if !l.legacy || len(args) == 0 {
		if _, err := b.view.First(g, numbers); err != nil {
			return explain(err, missing)
		}
	}

	w := b.out.settle()
	w.Status(l.code, "List follows")
	var label []byte
	err = b.view.Rows(g, numbers, func(row index.Row) error {
		label = strconv.AppendUint(label[:0], row.Number, 10)
		if err := l.line(w, label, row); err != nil {
			return err
		}
		return b.stillWanted(w)
	})
	return b.endBlock(w, err)
}

func (b *browser) sendListingOfID(id string, l listing) error {
	t, err := b.findID(id)
	if err != nil {
		return err
	}
	row, err := b.view.Row(t.Article)
	if err != nil {
		return explain(err, t.missing)
	}
	label := "0"
	if l.legacy && l.code != 224 {
		label = id // RFC 2980 §2.6
	}
	w := b.out.settle()
	w.Status(l.code, "List follows")
	return b.endBlock(w, l.line(w, []byte(label), row))
}
