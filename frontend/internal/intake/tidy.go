package intake

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

var dateFields = []string{"Date", "Injection-Date", "Expires"}

// usualDate matches the dates of RFC 5322 §3.3, with the short years and named zones of §4.3.
var usualDate = regexp.MustCompile(`^((Mon|Tue|Wed|Thu|Fri|Sat|Sun), +)?\d\d? +(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec) +(\d\d){1,2} +` +
	`\d\d:\d\d(:\d\d)? +([+-]\d\d[0-5]\d|UTC?|GMT|[ECMP][SD]T)( +\([^()\\]*\))?$`)

// tidy mends what is plain enough in a post, but would make other servers refuse it, unknown to the poster.
func (d *draft) tidy() {
	var header article.Header
	for f := range d.header.Fields() {
		switch {
		case f.Empty():
		case slices.ContainsFunc(dateFields, f.Is) && !usualDate.MatchString(f.Value()):
			header = append(header, withUsualDate(f)...)
		default:
			header = append(header, tidyField(f)...)
		}
	}
	d.header = header
	d.id = header.Get("Message-ID")
	d.groups = header.Groups(article.MaxCrossposts + 1)
}

// withUsualDate leaves what is no date to be refused.
func withUsualDate(f article.Field) article.Field {
	date, err := article.ParseDate(f.Value())
	if err != nil {
		return f
	}
	return article.Field(article.Header(nil).With(f.Name(), article.FormatDate(date)))
}

// tidyField gives a field that is not empty a space after its colon, and some text on each line (RFC 5536 §2.2).
func tidyField(f article.Field) article.Field {
	name, value, _ := bytes.Cut(f, []byte(":"))
	tidied := slices.Concat(name, []byte(":"))
	first := true
	for line := range bytes.Lines(value) {
		if len(bytes.Trim(line, " \t\r\n")) == 0 {
			continue
		}
		if first && line[0] != ' ' {
			tidied = append(tidied, ' ')
			line = bytes.TrimLeft(line, " \t")
		}
		tidied = append(tidied, line...)
		first = false
	}
	return tidied
}
