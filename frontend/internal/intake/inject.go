package intake

import (
	"cmp"
	"crypto/rand"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// inject adds the fields that make a post an article (RFC 5537 §3.5).
func (s *Sender) inject(d *draft) {
	config := &s.intake.config
	now := article.FormatDate(config.Now())
	h := d.header
	// With both an ID and a date, the poster may be sending the same article to several servers.
	if h.Find("Injection-Date") == nil && (d.id == "" || h.Find("Date") == nil) {
		h = h.With("Injection-Date", now)
	}
	if h.Find("Date") == nil {
		h = h.With("Date", now)
	}
	if d.id == "" {
		d.id = newMessageID(config.Site)
		h = h.With("Message-ID", d.id)
	}
	if s.client.User != "" && config.CancelSecrets != nil {
		h = withLocks(h, d.id, s.client.User, config.CancelSecrets())
	}
	path := cmp.Or(h.Get("Path"), "not-for-mail")
	h = h.Without("Path").With("Injection-Info", config.Site+`; posting-account="`+s.client.Pseudonym()+`"`)
	d.header = append(article.Header(nil).With("Path", ".POSTED!"+path), h...)
}

func newMessageID(site string) string {
	labels := strings.FieldsFunc(site, func(r rune) bool { return r == '.' }) // an ID may have no empty one
	return "<" + strings.ToLower(rand.Text()) + "@" + strings.Join(labels, ".") + ">"
}
