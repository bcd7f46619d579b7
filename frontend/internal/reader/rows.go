package reader

import (
	"bytes"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Place is where an article is listed in a group.
type Place struct {
	Number uint64
	ID     string
}

// First returns the place of a group's first article in a range, or ErrNoArticle.
func (v *View) First(g index.Group, numbers article.Range) (Place, error) {
	return placeOf(v.index.First(g, numbers))
}

// Last returns the place of a group's last article in a range, or ErrNoArticle.
func (v *View) Last(g index.Group, numbers article.Range) (Place, error) {
	return placeOf(v.index.Last(g, numbers))
}

func placeOf(row index.Row, found bool, err error) (Place, error) {
	switch {
	case err != nil:
		return Place{}, err
	case !found:
		return Place{}, ErrNoArticle
	}
	return Place{Number: row.Number, ID: row.ID()}, nil
}

// Numbers visits the numbers of a group's articles in a range.
func (v *View) Numbers(g index.Group, numbers article.Range, visit func(uint64) error) error {
	return v.index.Rows(g, numbers, func(row index.Row) error { return visit(row.Number) })
}

// Rows visits the overview of a group's articles in a range. A row is valid only during its visit.
func (v *View) Rows(g index.Group, numbers article.Range, visit func(index.Row) error) error {
	if !v.restricted {
		return v.index.Rows(g, numbers, visit)
	}
	return v.index.Rows(g, numbers, func(row index.Row) error {
		censored, err := v.censorRow(row)
		if err != nil {
			return err
		}
		return visit(censored)
	})
}

// censorRow takes from a row's Xref the groups that the client may not read.
func (v *View) censorRow(row index.Row) (index.Row, error) {
	if !row.Crossposted() {
		return row, nil
	}
	e, found, err := v.index.Entry(row.Sequence)
	if !found { // it has just expired
		row.Overview = row.Overview[:bytes.LastIndexByte(row.Overview, '\t')+1]
		return row, err
	}
	e.Filings = v.readable(e.Filings)
	row.Overview = e.AppendOverview(nil, v.library.config.Site)
	return row, err
}

// Row returns one article's overview.
func (v *View) Row(a Article) (index.Row, error) {
	e, err := v.entry(a)
	if err != nil {
		return index.Row{}, err
	}
	return index.Row{Sequence: e.Sequence, Overview: e.AppendOverview(nil, v.library.config.Site)}, nil
}

// A Field is a header field, or one of the overview's counts, :bytes and :lines.
type Field struct {
	name   string
	column int // in the overview, or -1
}

// FieldNamed returns a field, in any letter case.
func FieldNamed(name string) Field {
	column := slices.IndexFunc(index.OverviewFields, func(field string) bool { return strings.EqualFold(field, name) })
	return Field{name: name, column: column}
}

// InOverview reports whether every row holds the field. Any other costs a read of each header.
func (f Field) InOverview() bool { return f.column >= 0 }

// Value returns a field of the article in a row, or "" if it has none.
func (v *View) Value(row index.Row, f Field) (string, error) {
	switch {
	case !f.InOverview():
		e, _, err := v.index.Entry(row.Sequence)
		return e.Head(v.library.config.Site).Find(f.name).Content(), err
	case index.OverviewFields[f.column] == "Xref":
		return strings.TrimPrefix(row.Field(f.column), "Xref: "), nil
	}
	return row.Field(f.column), nil
}
