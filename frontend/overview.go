package frontend

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A listing is a reply with a line for each article in a range.
type listing struct {
	code int
	// legacy marks the commands of RFC 2980, to which an empty range is an empty
	// list. Thunderbird raises an alert at anything else.
	legacy bool
	line   func(w *nntp.Writer, label []byte, row index.Row) error
}

func (c *conn) sendListing(args []string, l listing) error {
	if len(args) > 0 && isID(args[0]) {
		return c.sendListingOfID(args[0], l)
	}
	numbers, missing := article.Range{Low: c.current, High: c.current}, errNoCurrent
	if len(args) > 0 {
		var ok bool
		if numbers, ok = nntp.ParseRange(args[0]); !ok {
			return errSyntax
		}
		missing = refusal{423, "No articles in that range"}
	}
	g, err := c.selected()
	if err != nil {
		return err
	}
	if !l.legacy || len(args) == 0 {
		if _, found, err := c.index.First(g, numbers); err != nil || !found {
			return cmp.Or(err, error(missing))
		}
	}

	w := c.out.settle()
	w.Status(l.code, "List follows")
	var label []byte
	return c.endBlock(w, c.index.Rows(g, numbers, func(row index.Row) error {
		label = strconv.AppendUint(label[:0], row.Number, 10)
		row, err := c.censorRow(row)
		return cmp.Or(err, l.line(w, label, row), c.stillWanted(w))
	}))
}

func (c *conn) sendListingOfID(id string, l listing) error {
	t, err := c.findID(id)
	if err != nil {
		return err
	}
	e, err := c.entry(t)
	if err != nil {
		return err
	}
	label := "0"
	if l.legacy && l.code != 224 {
		label = id // RFC 2980 §2.6
	}
	w := c.out.settle()
	w.Status(l.code, "List follows")
	return c.endBlock(w, l.line(w, []byte(label), index.Row{Sequence: e.Sequence, Overview: e.AppendOverview(nil, c.server.site)}))
}

func overviewLine(w *nntp.Writer, label []byte, row index.Row) error {
	w.Raw(append(label, '\t'))
	w.Raw(row.Overview)
	w.Line()
	return nil
}

func (c *conn) over(args []string) error {
	return c.sendListing(args, listing{224, false, overviewLine})
}
func (c *conn) xover(args []string) error {
	return c.sendListing(args, listing{224, true, overviewLine})
}

func (c *conn) hdr(args []string) error {
	return c.sendField(args, listing{code: 225}, func(string, bool) bool { return true })
}

func (c *conn) xhdr(args []string) error {
	return c.sendField(args, listing{code: 221, legacy: true}, func(_ string, present bool) bool { return present })
}

func (c *conn) xpat(args []string) error {
	pattern, err := article.ParsePattern(strings.Join(args[2:], " "))
	if err != nil {
		return refuse(501, "%v", err)
	}
	return c.sendField(args[:2], listing{code: 221, legacy: true}, func(value string, present bool) bool {
		return present && pattern.Match(value)
	})
}

// sendField lists one header field or metadata item, for the articles in which its value is wanted.
func (c *conn) sendField(args []string, l listing, wanted func(value string, present bool) bool) error {
	name := args[0]
	column := slices.IndexFunc(index.OverviewFields, func(field string) bool { return strings.EqualFold(field, name) })
	switch {
	case column >= 0:
	case strings.HasPrefix(name, ":"):
		return refuse(503, "Unknown metadata item")
	case !article.ValidFieldName(name):
		return errSyntax
	}
	l.line = func(w *nntp.Writer, label []byte, row index.Row) error {
		value, err := c.fieldOf(row, name, column)
		if err == nil && wanted(value, value != "" || column >= 0) { // like INN, count an overview field as present
			w.Line(string(label), " ", value)
		}
		return err
	}
	return c.sendListing(args[1:], l)
}

func (c *conn) fieldOf(row index.Row, name string, column int) (string, error) {
	switch {
	case column < 0:
		e, _, err := c.index.Entry(row.Sequence)
		return e.Head(c.server.site).Find(name).Content(), err
	case index.OverviewFields[column] == "Xref":
		return strings.TrimPrefix(row.Field(column), "Xref: "), nil
	}
	return row.Field(column), nil
}
