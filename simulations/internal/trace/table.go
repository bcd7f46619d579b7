package trace

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const separators = ",;\t|"

// A header is the names of a table's columns.
type header struct {
	names     []string
	separator rune
}

// A row is one record of a table.
type row struct {
	header
	cells []string
	line  int
}

// readHeader splits a line at the separator that it has most of.
func readHeader(line string) (h header) {
	h.separator = slices.MaxFunc([]rune(separators), func(a, b rune) int {
		return strings.Count(line, string(a)) - strings.Count(line, string(b))
	})
	for name := range strings.SplitSeq(line, string(h.separator)) {
		h.names = append(h.names, columnName(name))
	}
	return h
}

func columnName(cell string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(cell), func(r rune) bool { return strings.ContainsRune("\"_- \u00a0\ufeff\r", r) }), " ")
}

func (h header) has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(h.names, name) })
}

func (h header) require(names ...string) error {
	for _, name := range names {
		if i := slices.Index(h.names, name); i < 0 {
			return fmt.Errorf("the header has no column %q", name)
		} else if slices.Contains(h.names[i+1:], name) {
			return fmt.Errorf("the header has two columns %q", name)
		}
	}
	return nil
}

// get returns a cell, normalised: in lower case, with single spaces. One that the row lacks is empty.
func (r row) get(column string) string {
	if i := slices.Index(r.names, column); 0 <= i && i < len(r.cells) {
		return strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(r.cells[i])), " "))
	}
	return ""
}

// readTable hands over each row below the header at r.lines[at], which must have the given columns.
func (r *reader) readTable(h header, at int, columns []string, take func(row) error) error {
	if err := h.require(columns...); err != nil {
		return fmt.Errorf("line %d: %w", at+1, err)
	}
	for i := at + 1; i < len(r.lines); i++ {
		// It may be a row that was commented out, or one that begins with a spreadsheet's #N/A.
		if line := strings.TrimSpace(r.lines[i]); strings.HasPrefix(line, "#") && strings.Count(line, string(h.separator)) > 1 {
			r.skip(i+1, "it begins with #")
		}
	}
	table := csv.NewReader(strings.NewReader(strings.Join(r.lines[at+1:], "\n")))
	table.Comma = h.separator
	table.Comment = '#'
	table.FieldsPerRecord = -1
	table.TrimLeadingSpace = h.separator != '\t'
	for {
		cells, err := table.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if fault, ok := errors.AsType[*csv.ParseError](err); ok {
			return fmt.Errorf("line %d: %w", at+1+fault.StartLine, fault.Err)
		}
		line, _ := table.FieldPos(0)
		line += at + 1
		switch {
		case isBlank(strings.Join(cells, "")):
		case slices.EqualFunc(cells, h.names, func(cell, name string) bool { return columnName(cell) == name }):
			r.skip(line, "the header again")
		case len(cells) > len(h.names) && !isBlank(strings.Join(cells[len(h.names):], "")):
			err = fmt.Errorf("%d cells under a header of %d; put quotes round a cell that has %q in it", len(cells), len(h.names), h.separator)
		default:
			err = take(row{h, cells, line})
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}
