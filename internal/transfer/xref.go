package transfer

import (
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/internal/article"
	"github.com/usenetdht/usenetdht/internal/nntp"
)

// A filing is an article's number in a group.
type filing struct {
	group  string
	number uint64
}

func (f filing) String() string { return f.group + ":" + strconv.FormatUint(f.number, 10) }

func xrefFilings(header article.Header) (filings []filing) {
	for word := range strings.FieldsSeq(header.Get("Xref")) {
		group, digits, _ := strings.Cut(word, ":")
		if number, ok := nntp.ParseNumber(digits); ok && number > 0 && article.ValidGroup(group) {
			filings = append(filings, filing{group, number})
		}
	}
	return filings
}

// trusted returns the filings of an article that was found at a place. An Xref that does
// not name that place is some other server's, and so are its numbers.
func trusted(xref []filing, found filing) []filing {
	if slices.Contains(xref, found) {
		return xref
	}
	return []filing{found}
}

// withXref is how the node is told an article's numbers. It drops the field again.
func withXref(header article.Header, filings []filing) article.Header {
	words := []string{"import"}
	for _, f := range filings {
		words = append(words, f.String())
	}
	return header.Without("Xref").With("Xref", strings.Join(words, " "))
}
