package article

import (
	"slices"
	"strconv"
	"strings"
)

// MaxCrossposts is the most groups that an article may be sent to.
const MaxCrossposts = 200

// A Range is the article numbers from Low to High, both included.
type Range struct{ Low, High uint64 }

// ParseNumber reads an article number.
func ParseNumber(text string) (uint64, bool) {
	n, err := strconv.ParseUint(text, 10, 63)
	return n, err == nil
}

// A Filing is an article's place in one group.
type Filing struct {
	Group  string
	Number uint64
}

// String spells the filing as Xref does.
func (f Filing) String() string { return f.Group + ":" + strconv.FormatUint(f.Number, 10) }

// ParseFilings returns those of some words that are filings. It passes over the rest, such as Xref's site.
func ParseFilings(words []string) (filings []Filing) {
	for _, word := range words {
		group, digits, _ := strings.Cut(word, ":")
		if number, ok := ParseNumber(digits); ok && number > 0 {
			filings = append(filings, Filing{group, number})
		}
	}
	return filings
}

// Filings returns the places that Xref names.
func (h Header) Filings() []Filing {
	filings := ParseFilings(strings.Fields(h.Get("Xref")))
	return slices.DeleteFunc(filings, func(f Filing) bool { return !ValidGroup(f.Group) })
}
