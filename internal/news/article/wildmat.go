package article

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// MaxWildmatSize bounds the cost of a match, which is at most the product of the
// sizes of the wildmat and the text.
const MaxWildmatSize = 4096

// A Wildmat is a list of patterns, of which the last that matches decides
// (RFC 3977 §4). Like INN's, it knows [sets] and \escapes, and a pattern that
// begins with @ is poison. The zero Wildmat matches nothing.
type Wildmat struct {
	text     string
	patterns []pattern
}

type pattern struct {
	prefix byte // 0, '!' or '@'
	items  []item
}

// An item is a star, or matches one character.
type item struct {
	star    bool
	negated bool
	ranges  [][2]rune
}

// Everything matches any text.
var Everything = Wildmat{"*", []pattern{{items: []item{{star: true}}}}}

// UnmarshalText reads a wildmat from a setting, which may have spaces after its commas.
func (w *Wildmat) UnmarshalText(text []byte) (err error) {
	patterns := strings.Split(string(text), ",")
	for i, p := range patterns {
		patterns[i] = strings.TrimSpace(p)
		if strings.ContainsAny(patterns[i], " \t") {
			return fmt.Errorf("%.60q is not a wildmat: put commas between its patterns", text)
		}
	}
	if len(text) == 0 {
		*w = Wildmat{}
		return nil
	}
	*w, err = ParseWildmat(strings.Join(patterns, ","))
	return err
}

// ParseWildmat compiles a wildmat.
func ParseWildmat(text string) (Wildmat, error) { return parse(text, true) }

// ParsePattern compiles a single pattern, in which commas and ! are ordinary.
func ParsePattern(text string) (Wildmat, error) { return parse(text, false) }

func parse(text string, list bool) (Wildmat, error) {
	if len(text) > MaxWildmatSize {
		return Wildmat{}, fmt.Errorf("a wildmat may have at most %d bytes", MaxWildmatSize)
	}
	w := Wildmat{text: text}
	for rest := []rune(text); ; rest = rest[1:] {
		var p pattern
		if list && len(rest) > 0 && (rest[0] == '!' || rest[0] == '@') {
			p.prefix, rest = byte(rest[0]), rest[1:]
		}
		for len(rest) > 0 && (rest[0] != ',' || !list) {
			next, after, err := parseItem(rest)
			if err != nil {
				return Wildmat{}, fmt.Errorf("%.60q is not a wildmat: %w", text, err)
			}
			p.items = append(p.items, next)
			rest = after
		}
		if len(p.items) == 0 {
			return Wildmat{}, fmt.Errorf("%.60q is not a wildmat: it has an empty pattern", text)
		}
		w.patterns = append(w.patterns, p)
		if len(rest) == 0 {
			return w, nil
		}
	}
}

func parseItem(text []rune) (item, []rune, error) {
	switch text[0] {
	case '*':
		return item{star: true}, text[1:], nil
	case '?':
		return item{negated: true}, text[1:], nil
	case '[':
		return parseSet(text[1:])
	case '\\':
		text = text[1:]
		if len(text) == 0 {
			return item{}, nil, errors.New(`it ends in \`)
		}
	}
	return item{ranges: [][2]rune{{text[0], text[0]}}}, text[1:], nil
}

func parseSet(text []rune) (set item, rest []rune, err error) {
	if len(text) > 0 && text[0] == '^' {
		set.negated, text = true, text[1:]
	}
	for len(text) > 0 {
		switch {
		case text[0] == ']' && len(set.ranges) > 0:
			return set, text[1:], nil
		case len(text) > 2 && text[1] == '-' && text[2] != ']':
			set.ranges = append(set.ranges, [2]rune{text[0], text[2]})
			text = text[3:]
		default:
			set.ranges = append(set.ranges, [2]rune{text[0], text[0]})
			text = text[1:]
		}
	}
	return set, nil, errors.New("a [ is not closed")
}

// String returns the wildmat as it was written.
func (w Wildmat) String() string { return w.text }

// IsZero reports whether w is the zero Wildmat.
func (w Wildmat) IsZero() bool { return w.text == "" }

// IsEverything reports whether w is a lone star.
func (w Wildmat) IsEverything() bool { return w.text == "*" }

// Literal returns the only text that w matches, if it has no special characters.
func (w Wildmat) Literal() (string, bool) { return w.text, !strings.ContainsAny(w.text, `!@*,?[\`) }

// Match reports whether w matches the text.
func (w Wildmat) Match(text string) bool {
	p := w.decider(text)
	return p != nil && p.prefix == 0
}

// MatchAny reports whether w matches one of an article's groups and poisons none.
func (w Wildmat) MatchAny(groups []string) bool {
	matched := false
	for _, group := range groups {
		p := w.decider(group)
		if p != nil && p.prefix == '@' {
			return false
		}
		matched = matched || p != nil && p.prefix == 0
	}
	return matched
}

func (w Wildmat) decider(text string) *pattern {
	for i := range slices.Backward(w.patterns) {
		if w.patterns[i].match(text) {
			return &w.patterns[i]
		}
	}
	return nil
}

// match only ever goes back to the last star: an earlier one could not do better.
func (p *pattern) match(text string) bool {
	items := p.items
	var (
		starred    bool
		afterStar  []item
		retryAfter string
	)
	for {
		r, width := utf8.DecodeRuneInString(text)
		switch {
		case len(items) > 0 && items[0].star:
			items = items[1:]
			if len(items) == 0 {
				return true
			}
			starred = true
			afterStar = items
			retryAfter = text
		case text == "":
			return len(items) == 0
		case len(items) > 0 && items[0].match(r):
			items, text = items[1:], text[width:]
		case starred:
			_, width = utf8.DecodeRuneInString(retryAfter)
			retryAfter = retryAfter[width:]
			items, text = afterStar, retryAfter
		default:
			return false
		}
	}
}

func (it item) match(r rune) bool {
	for _, span := range it.ranges {
		if span[0] <= r && r <= span[1] {
			return !it.negated
		}
	}
	return it.negated
}
