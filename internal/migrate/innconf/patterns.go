package innconf

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// patterns are a wildmat, taken apart. None match nothing.
type patterns []string

func splitList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(", \t\n", r) })
}

func parsePatterns(at place, text string) (patterns, error) {
	p := patterns(splitList(text))
	if !utf8.ValidString(text) {
		return nil, at.errorf("%q is not UTF-8; save the file in that encoding", text)
	}
	if _, err := article.ParseWildmat(p.String()); err != nil && len(p) > 0 {
		return nil, at.errorf("%v; correct it", err)
	}
	// "!$VARIABLE" can put two signs on a pattern, which then matches nothing.
	return slices.DeleteFunc(p, func(pattern string) bool { return negative(body(pattern)) }), nil
}

func (p patterns) String() string { return strings.Join(p, ",") }

func (p patterns) fits() bool { return len(p.String()) <= article.MaxWildmatSize }

func negative(pattern string) bool { return pattern[0] == '!' || pattern[0] == '@' }

func body(pattern string) string {
	if negative(pattern) {
		return pattern[1:]
	}
	return pattern
}

// matches reports whether one pattern, without its sign, matches a text.
func matches(pattern, text string) bool {
	w, err := article.ParsePattern(pattern)
	return err == nil && w.Match(text)
}

// stem returns the text with which every match of a pattern begins.
func stem(pattern string) string {
	if i := strings.IndexAny(pattern, `*?[\`); i >= 0 {
		return pattern[:i]
	}
	return pattern
}

// covers reports whether wide is sure to match all that narrow does.
func covers(wide, narrow string) bool {
	return wide == narrow || wide == stem(wide)+"*" && strings.HasPrefix(stem(narrow), stem(wide))
}

// overlap reports whether two patterns might match the same text.
func overlap(a, b string) bool {
	return strings.HasPrefix(stem(a), stem(b)) || strings.HasPrefix(stem(b), stem(a))
}

// tidy drops the patterns that can decide nothing.
func (p patterns) tidy() patterns {
	var kept patterns
	for i, pattern := range p {
		overridden := slices.ContainsFunc(p[i+1:], func(later string) bool { return covers(body(later), body(pattern)) })
		idle := pattern[0] == '!' && !slices.ContainsFunc(kept, func(earlier string) bool {
			return earlier[0] != '!' && overlap(body(earlier), body(pattern))
		})
		if !overridden && !idle {
			kept = append(kept, pattern)
		}
	}
	if !slices.ContainsFunc(kept, func(pattern string) bool { return !negative(pattern) }) {
		return nil
	}
	return kept
}

// signed returns the patterns with another sign on the negative ones.
func (p patterns) signed(sign string) patterns {
	changed := slices.Clone(p)
	for i, pattern := range p {
		if negative(pattern) {
			changed[i] = sign + body(pattern)
		}
	}
	return changed
}

// meet returns patterns that match only what both do. They may match less than that,
// since one wildmat cannot always say "and".
func meet(a, b patterns) patterns {
	switch {
	case slices.Equal(a, b) || b.String() == "*":
		return a
	case a.String() == "*":
		return b
	}
	var allowed, denied patterns
	for _, pair := range [][2]patterns{{a, b}, {b, a}} {
		for _, pattern := range pair[0] {
			if negative(pattern) {
				denied = append(denied, pattern)
			} else if slices.ContainsFunc(pair[1], func(other string) bool { return !negative(other) && covers(other, pattern) }) {
				allowed = append(allowed, pattern)
			}
		}
	}
	if both := slices.Concat(allowed, denied).tidy(); both.fits() {
		return both
	}
	return nil
}
