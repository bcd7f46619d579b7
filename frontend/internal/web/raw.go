package web

import (
	"bytes"
	"net/http"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

var (
	groupFields   = []string{"Newsgroups", "Followup-To"}
	idFields      = []string{"Message-ID", "References", "Supersedes"} // which only look like addresses
	mailboxFields = []string{"From", "Sender", "Reply-To", "Approved", "To", "Cc"}
)

const withheldBody = "[The body is encoded, and may have mail addresses in it. Log in to see it in this form.]\n"

// showRaw gives the article as NNTP does, less the names of groups that the visitor may not read, and a guest's addresses.
func showRaw(v *visit) (reply, error) {
	f, err := findWhole(v)
	if err != nil {
		return reply{}, err
	}
	charset := readable.CharsetOf(f.header)
	var header article.Header
	for field := range f.header.Fields() {
		header = append(header, censored(v, field, charset)...)
	}
	body := withheldBody
	if v.login != nil || !mayEncodeAddress(f, charset) {
		body = veiled(v, string(article.Text(f.body)))
	}
	text := slices.Concat(article.Text(header), []byte("\n"), []byte(body))
	v.header.Set("Content-Security-Policy", contentPolicy+"; sandbox")
	return reply{status: http.StatusOK, kind: "text/plain; charset=" + charset.Name(text), body: text}, nil
}

func censored(v *visit, field article.Field, charset readable.Charset) []byte {
	rewritten := func(value string) []byte { return article.Header(nil).With(field.Name(), value) }
	switch {
	case slices.ContainsFunc(groupFields, field.Is):
		names := groupsIn(field.Value())
		shown := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name != "poster" && !v.view.MayRead(name) })
		if len(shown) == 0 && len(names) > 0 {
			return nil
		}
		if len(shown) < len(names) {
			field = rewritten(strings.Join(shown, ","))
		}
	case slices.ContainsFunc(idFields, field.Is):
		return field
	}
	if v.login != nil {
		return field
	}
	hide := readable.HideAddresses
	if slices.ContainsFunc(mailboxFields, field.Is) {
		hide = readable.HideMailboxes
	}
	if decoded := charset.Line(field.Value()); strings.Contains(field.Value(), "=?") && hide(decoded) != decoded {
		return rewritten(hide(decoded))
	}
	return []byte(hide(string(field)))
}

// mayEncodeAddress reports whether a body may have an address in a form that cannot be hidden where it stands.
func mayEncodeAddress(f found, charset readable.Charset) bool {
	for line := range bytes.Lines(f.body) { // as in the header of an enclosed message
		if !bytes.Contains(line, []byte("=?")) {
			continue
		}
		decoded := charset.Line(readable.HideAddresses(string(line)))
		if readable.HideAddresses(decoded) != decoded {
			return true
		}
	}
	message := readable.Parse(f.header, f.body)
	return message.Flaw >= readable.TooDeep || slices.ContainsFunc(message.Parts, encodesAddress)
}

func encodesAddress(part readable.Part) bool {
	if !part.Encoded {
		return false
	}
	text := part.Text
	if part.File != nil && part.File.Textual() {
		text = string(part.File.Data)
	}
	return readable.HideAddresses(text) != text
}
