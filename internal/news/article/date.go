package article

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Zones that RFC 5322 §4.3 gives, in hours east. It counts any other name as UTC.
var zones = map[string]int{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

var months = []string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}

// FormatDate spells a time for a header.
func FormatDate(t time.Time) string { return t.UTC().Format(time.RFC1123Z) }

// Date returns the time by which an article's age is judged (RFC 5537 §3.6).
func (h Header) Date() (time.Time, error) {
	return ParseDate(cmp.Or(h.Get("Injection-Date"), h.Get("Date")))
}

// ParseDate reads the spellings that Usenet has had: RFC 5322 with its obsolete
// forms, RFC 850, and ctime. The weekday, the seconds and the zone may be missing,
// and the zone may be anything.
func ParseDate(text string) (time.Time, error) {
	d := date{day: -1, year: -1}
	rest, ok := strings.ToLower(text), len(text) <= 256
	for ok && rest != "" {
		before := d
		rest, ok = d.next(rest)
		if !ok && before.complete() { // what stands for the zone cannot be read, which counts as UTC
			d = before
			ok = true
			break
		}
	}
	t := time.Date(d.year, d.month, d.day, d.clock[0], d.clock[1], 0, 0, time.UTC)
	if !ok || !d.timed || d.month == 0 || d.year < 1900 || t.Day() != d.day || d.clock[0] > 23 || d.clock[1] > 59 || d.clock[2] > 60 {
		return time.Time{}, fmt.Errorf("%.60q is not a date", text)
	}
	return t.Add(time.Duration(d.clock[2])*time.Second - d.offset), nil
}

type date struct {
	day, year int
	month     time.Month
	clock     [3]int
	timed     bool
	offset    time.Duration
}

func (d *date) complete() bool { return d.timed && d.month != 0 && d.year >= 0 }

// next takes one token off the text.
func (d *date) next(text string) (rest string, ok bool) {
	switch b := text[0]; {
	case b == '(':
		return skipComment(text), true
	case isLetter(b):
		word, rest := span(text, isLetter)
		d.word(word)
		return rest, true
	case isDigit(b):
		number, rest := span(text, func(b byte) bool { return isDigit(b) || b == ':' })
		return rest, d.number(number)
	case (b == '+' || b == '-') && d.timed && len(text) > 1 && isDigit(text[1]):
		digits, rest := span(text[1:], func(b byte) bool { return isDigit(b) || b == ':' })
		return rest, d.zone(b, strings.ReplaceAll(digits, ":", ""))
	default:
		return text[1:], strings.IndexByte(" \t,-.", b) >= 0
	}
}

func (d *date) word(word string) {
	if month := slices.Index(months, word[:min(3, len(word))]); month >= 0 && d.month == 0 {
		d.month = time.Month(month + 1)
	} else if hours, known := zones[word]; known && d.offset == 0 {
		d.offset = time.Duration(hours) * time.Hour
	}
}

func (d *date) number(text string) bool {
	if strings.Contains(text, ":") {
		return d.timeOfDay(text)
	}
	n, err := strconv.Atoi(text)
	switch {
	case err != nil || len(text) > 4 || d.year >= 0:
		return false
	case d.day < 0:
		d.day = n
	case len(text) == 4:
		d.year = n
	case n < 50:
		d.year = 2000 + n
	default:
		d.year = 1900 + n
	}
	return true
}

func (d *date) timeOfDay(text string) bool {
	if d.timed || strings.Count(text, ":") >= len(d.clock) {
		return false
	}
	i := 0
	for part := range strings.SplitSeq(text, ":") {
		n, err := strconv.Atoi(part)
		if err != nil {
			return false
		}
		d.clock[i] = n
		i++
	}
	d.timed = true
	return true
}

func (d *date) zone(sign byte, digits string) bool {
	n, err := strconv.Atoi(digits)
	if len(digits) <= 2 {
		n *= 100
	}
	d.offset = time.Duration(n/100)*time.Hour + time.Duration(n%100)*time.Minute
	if sign == '-' {
		d.offset = -d.offset
	}
	return err == nil && len(digits) <= 4
}

func span(text string, in func(byte) bool) (token, rest string) {
	end := 0
	for end < len(text) && in(text[end]) {
		end++
	}
	return text[:end], text[end:]
}

func skipComment(text string) string {
	depth := 0
	for i, b := range []byte(text) {
		switch b {
		case '(':
			depth++
		case ')':
			depth--
			if depth == 0 {
				return text[i+1:]
			}
		}
	}
	return ""
}
