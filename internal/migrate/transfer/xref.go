package transfer

import (
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// trusted returns the filings of an article that was found at a place. An Xref that does
// not name that place is some other server's, and so are its numbers.
func trusted(xref []article.Filing, found article.Filing) []article.Filing {
	if slices.Contains(xref, found) {
		return xref
	}
	return []article.Filing{found}
}

// withXref is how the node is told an article's numbers. It drops the field again.
func withXref(header article.Header, filings []article.Filing) article.Header {
	words := []string{"import"}
	for _, f := range filings {
		words = append(words, f.String())
	}
	return header.Without("Xref").With("Xref", strings.Join(words, " "))
}
