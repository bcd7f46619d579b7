package session

import (
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

func (b *browser) hdr(args []string) error {
	all := func(string, bool) bool { return true }
	return b.sendField(args, listing{code: 225}, all)
}

func (b *browser) xhdr(args []string) error {
	ifPresent := func(_ string, present bool) bool { return present }
	return b.sendField(args, listing{code: 221, legacy: true}, ifPresent)
}

func (b *browser) xpat(args []string) error {
	pattern, err := article.ParsePattern(strings.Join(args[2:], " "))
	if err != nil {
		return refusal{501, err.Error()}
	}
	ifMatching := func(value string, present bool) bool { return present && pattern.Match(value) }
	return b.sendField(args[:2], listing{code: 221, legacy: true}, ifMatching)
}

// sendField lists one header field or metadata item, for the articles in which its value is wanted.
func (b *browser) sendField(args []string, l listing, wanted func(value string, present bool) bool) error {
	name := args[0]
	field := reader.FieldNamed(name)
	switch {
	case field.InOverview():
	case strings.HasPrefix(name, ":"):
		return refusal{503, "Unknown metadata item"}
	case !article.ValidFieldName(name):
		return errSyntax
	}
	l.line = func(w *nntp.Writer, label []byte, row index.Row) error {
		value, err := b.view.Value(row, field)
		present := value != "" || field.InOverview() // as at INN, an overview field always is
		if err == nil && wanted(value, present) {
			w.Line(string(label), " ", value)
		}
		return err
	}
	return b.sendListing(args[1:], l)
}
