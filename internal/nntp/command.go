package nntp

import (
	"math"
	"strconv"
	"strings"
)

// ParseCommand cuts a line into its keyword, in capitals, and its arguments.
func ParseCommand(line string) (keyword string, args []string) {
	words := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
	if len(words) == 0 {
		return "", nil
	}
	return strings.ToUpper(words[0]), words[1:]
}

// A Range is the article numbers from Low to High, both included.
type Range struct{ Low, High uint64 }

// ParseNumber reads an article number.
func ParseNumber(text string) (uint64, bool) {
	n, err := strconv.ParseUint(text, 10, 63)
	return n, err == nil
}

// ParseRange reads "n", "n-" or "n-m" (RFC 3977 §6.1.2.2), and "-m" as INN does.
func ParseRange(text string) (Range, bool) {
	low, high, dashed := strings.Cut(text, "-")
	switch {
	case !dashed:
		high = low
	case high == "":
		high = strconv.Itoa(math.MaxInt64)
	}
	if dashed && low == "" {
		low = "1"
	}
	first, firstOK := ParseNumber(low)
	last, lastOK := ParseNumber(high)
	return Range{first, last}, firstOK && lastOK
}
