package index

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// OverviewFields names the fields of a row, as HDR does (RFC 3977 §8.4).
var OverviewFields = []string{"Subject", "From", "Date", "Message-ID", "References", ":bytes", ":lines", "Xref"}

const (
	maxFieldSize = 8 << 10 // a row is stored once for each group
	pageSize     = 128 << 10
)

// A Row is one article in one group.
type Row struct {
	Number   uint64
	Sequence uint64
	Overview []byte // the fields, with tabs between
}

// Field returns the i-th of the OverviewFields.
func (r Row) Field(i int) string {
	for field := range bytes.SplitSeq(r.Overview, []byte("\t")) {
		if i == 0 {
			return string(field)
		}
		i--
	}
	return ""
}

// ID returns the article's Message-ID.
func (r Row) ID() string { return r.Field(3) }

// AppendOverview appends the fields of the entry's row at a site.
func (e *Entry) AppendOverview(row []byte, site string) []byte {
	var (
		head   = e.Header.Through(site)
		fields [5]article.Field
		xref   []byte
	)
	for f := range head.Fields() {
		if i := slices.IndexFunc(OverviewFields[:len(fields)], f.Is); i >= 0 && fields[i] == nil {
			fields[i] = f
		}
	}
	for i, f := range fields {
		value := e.ID
		if OverviewFields[i] != "Message-ID" {
			value = f.Content()
		}
		if len(value) > maxFieldSize {
			value = shorten(OverviewFields[i], value)
		}
		row = append(append(row, value...), '\t')
	}
	size, _ := article.Measure(head)
	if len(e.Filings) > 0 {
		xref = e.appendXref(make([]byte, 0, 128), site)
		size += int64(len(xref) + len("\r\n"))
	}
	row = append(strconv.AppendInt(row, size+2+e.BodyBytes, 10), '\t')
	row = append(strconv.AppendInt(row, e.BodyLines, 10), '\t')
	return append(row, xref...)
}

// shorten makes a value fit a row. Of References it keeps the first ID and as many
// of the last as fit, since threads are built from those (RFC 5537 §3.4.4).
func shorten(field, value string) string {
	first := value[:strings.IndexByte(value, '>')+1]
	if room := maxFieldSize - len(first) - len(" "); field == "References" && first != "" && room > 0 {
		end := value[len(value)-room:]
		if next := strings.IndexByte(end, '<'); next >= 0 {
			return first + " " + end[next:]
		}
		return first
	}
	size := maxFieldSize
	for size > maxFieldSize-utf8.UTFMax && !utf8.RuneStart(value[size]) {
		size--
	}
	return value[:size]
}

// Rows visits a group's articles in a range. A row is valid only during its visit.
// A slow visit pins nothing in the database, since rows are read a page at a time.
func (x *Index) Rows(g Group, numbers article.Range, visit func(Row) error) error {
	var (
		text []byte
		page []Row
	)
	end := min(numbers.High, g.High) + 1
	for from := max(numbers.Low, g.Low); from < end; {
		text, page = text[:0], page[:0]
		start := from
		from = end
		err := kv.Scan(x.db, rowKey(g.id, start), rowKey(g.id, end), func(key, value []byte) error {
			if len(text) >= pageSize {
				from = lastNumber(key)
				return kv.ErrStop
			}
			text = append(text, value...)
			row, err := decodeRow(key, text[len(text)-len(value):])
			page = append(page, row)
			return err
		})
		for i := 0; i < len(page) && err == nil; i++ {
			err = visit(page[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// First returns a group's first article in a range.
func (x *Index) First(g Group, numbers article.Range) (Row, bool, error) {
	return x.end(g, numbers, (*pebble.Iterator).First)
}

// Last returns a group's last article in a range.
func (x *Index) Last(g Group, numbers article.Range) (Row, bool, error) {
	return x.end(g, numbers, (*pebble.Iterator).Last)
}

func (x *Index) end(g Group, numbers article.Range, seek func(*pebble.Iterator) bool) (row Row, found bool, err error) {
	low, high := max(numbers.Low, g.Low), min(numbers.High, g.High)
	if low > high {
		return row, false, nil
	}
	it, err := x.db.NewIter(&pebble.IterOptions{LowerBound: rowKey(g.id, low), UpperBound: rowKey(g.id, high+1)})
	if err != nil {
		return row, false, err
	}
	if found = seek(it); found {
		row, err = decodeRow(it.Key(), bytes.Clone(it.Value()))
	}
	return row, found, errors.Join(err, it.Close())
}

func decodeRow(key, value []byte) (Row, error) {
	sequence, width := binary.Uvarint(value)
	if width <= 0 {
		return Row{}, kv.Malformed(key)
	}
	return Row{lastNumber(key), sequence, value[width:]}, nil
}

// Crossposted reports whether the row's Xref names more than one group.
func (r Row) Crossposted() bool {
	return bytes.Count(r.Overview[bytes.LastIndexByte(r.Overview, '\t')+1:], []byte(" ")) > 2
}
