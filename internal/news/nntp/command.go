package nntp

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// ParseCommand cuts a line into its keyword, in capitals, and its arguments.
func ParseCommand(line string) (keyword string, args []string) {
	words := slices.DeleteFunc(strings.Split(strings.ReplaceAll(line, "\t", " "), " "), func(word string) bool { return word == "" })
	if len(words) == 0 {
		return "", nil
	}
	return strings.ToUpper(words[0]), words[1:]
}

// ParseRange reads "n", "n-" or "n-m" (RFC 3977 §6.1.2.2), and "-m" as INN does.
func ParseRange(text string) (article.Range, bool) {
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
	first, firstOK := article.ParseNumber(low)
	last, lastOK := article.ParseNumber(high)
	return article.Range{Low: first, High: last}, firstOK && lastOK
}
