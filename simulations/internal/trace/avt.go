package trace

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
)

// avtFields splits a line. A comma separates only where nothing else does, or 0,5 would be two times.
func avtFields(line string) []string {
	isGap := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`;|"`, r) }
	fields := strings.FieldsFunc(strings.ToLower(line), isGap)
	if len(fields) > 0 && strings.Contains(fields[0], ",") {
		return strings.FieldsFunc(strings.ToLower(line), func(r rune) bool { return r == ',' || isGap(r) })
	}
	return fields
}

// isAVT reports whether a line begins as a host's does. It may yet have faults.
func isAVT(line string) bool {
	fields := avtFields(line)
	if len(fields) < 2 {
		return false
	}
	count, err := parseCount("", fields[1])
	return err == nil && (len(fields) == 2 && count == 0 || len(fields) > 2 && strings.Trim(fields[2], "0123456789.,-") == "")
}

// readAVT reads lines that say when a host was up, in seconds: id count up down up down ...
func (r *reader) readAVT(first int) error {
	sessions := make(map[string][]Span)
	for i, line := range r.lines[first:] {
		if isBlank(line) {
			continue
		}
		fields := avtFields(line)
		spans, err := parseSessions(fields)
		if err != nil {
			return fmt.Errorf("line %d: %w", first+i+1, err)
		}
		sessions[fields[0]] = append(sessions[fields[0]], spans...)
		for _, s := range spans {
			r.span.cover(s.To)
		}
	}
	for name, spans := range sessions {
		h, since := r.host(name), time.Duration(0)
		for _, s := range merge(spans) {
			if s.From < s.To {
				h.fail(Span{since, s.From}, false)
				since = s.To
			}
		}
		if since < r.span.To { // a session that ends with the trace is no failure
			h.fail(Span{since, forever}, false)
		}
	}
	r.notes = append(r.notes, "An .avt file has no disk failures, so nothing can be lost; see what is offline. Each host is a site.")
	return nil
}

func parseSessions(fields []string) (spans []Span, err error) {
	if len(fields) < 2 {
		return nil, errors.New("a host's line must be: id count up down, and so on")
	}
	count, err := parseCount("the count of sessions", fields[1])
	if err != nil {
		return nil, err
	}
	times := fields[2:]
	if len(times)%2 != 0 || len(times)/2 != count {
		return nil, fmt.Errorf("the count of sessions is %d, each of two times, but %d times follow", count, len(times))
	}
	for pair := range slices.Chunk(times, 2) {
		up, badUp := parseSeconds(pair[0])
		down, badDown := parseSeconds(pair[1])
		if err := cmp.Or(badUp, badDown); err != nil {
			return nil, err
		}
		if down < up {
			return nil, fmt.Errorf("a session ends (%s) before it starts (%s)", pair[1], pair[0])
		}
		spans = append(spans, Span{up, down})
	}
	return spans, nil
}
