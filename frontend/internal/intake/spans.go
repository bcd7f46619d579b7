package intake

import (
	"cmp"
	"slices"
)

// maxSpans bounds a set of numbers that gaps have cut into many pieces.
const maxSpans = 256

// A span is the numbers from first up to end, without end.
type span struct{ first, end uint64 }

// within returns the part of s that is in another span. It is empty if first is not below end.
func (s span) within(other span) span { return span{max(s.first, other.first), min(s.end, other.end)} }

// spans are a set of numbers. They are in order, with a gap after each.
type spans []span

// from returns the place of the first span that ends at n or later.
func (ss spans) from(n uint64) int {
	at, _ := slices.BinarySearchFunc(ss, n, func(s span, n uint64) int { return cmp.Compare(s.end, n) })
	return at
}

// with returns the set with one more number. If that makes too many spans, the lowest is forgotten.
func (ss spans) with(n uint64) spans {
	joined := span{n, n + 1}
	low := ss.from(n)
	high := low
	for high < len(ss) && ss[high].first <= n+1 {
		joined = span{min(joined.first, ss[high].first), max(joined.end, ss[high].end)}
		high++
	}
	ss = slices.Replace(ss, low, high, joined)
	return ss[max(len(ss)-maxSpans, 0):]
}

// cover reports whether the set has every number of a span.
func (ss spans) cover(s span) bool {
	at := ss.from(s.end)
	return at < len(ss) && ss[at].first <= s.first
}
