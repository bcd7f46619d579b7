package frontend

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// inject adds the fields that make a post an article (RFC 5537 §3.5).
func (c *conn) inject(d *draft) {
	site, now, h := c.server.site, article.FormatDate(c.server.config.Now()), d.header
	// With both, the poster may be sending the same article to several servers.
	if h.Find("Injection-Date") == nil && (d.id == "" || h.Find("Date") == nil) {
		h = h.With("Injection-Date", now)
	}
	if h.Find("Date") == nil {
		h = h.With("Date", now)
	}
	if d.id == "" {
		domain := strings.Join(strings.FieldsFunc(site, func(r rune) bool { return r == '.' }), ".")
		d.id = "<" + strings.ToLower(rand.Text()) + "@" + domain + ">"
		h = h.With("Message-ID", d.id)
	}
	if c.user != "" {
		h = c.addLocks(h, d.id)
	}
	// The pseudonym lets a complaint or a filter pick out one poster. The log says who that is.
	path := cmp.Or(h.Get("Path"), "not-for-mail")
	h = h.Without("Path").With("Injection-Info", site+`; posting-account="`+c.pseudonym()+`"`)
	d.header = append(article.Header(nil).With("Path", ".POSTED!"+path), h...)
}

func (c *conn) pseudonym() string {
	return hex.EncodeToString(c.server.users.Secret("pseudonym " + c.identity())[:10])
}

// addLocks lets a user, and nobody else, withdraw their own articles (RFC 8315 §3).
func (c *conn) addLocks(h article.Header, id string) article.Header {
	secret := c.server.users.Secret("cancel")
	extend := func(name, element string) {
		if old := h.Find(name); old != nil {
			h = append(h.Without(name), string(old)+" "+element+"\r\n"...)
		} else {
			h = h.With(name, element)
		}
	}
	extend("Cancel-Lock", article.CancelLocks(article.CancelKey(secret, c.user, id))[0])
	if target := h.Withdraws(); target != "" {
		extend("Cancel-Key", article.CancelKey(secret, c.user, target))
	}
	return h
}

// errMailed is the fate of a post that has gone to its moderator.
var errMailed = errors.New("mailed to the moderator")

func (s *Server) mail(d *draft) error {
	// The moderator injects it, so it must not look injected already.
	err := s.policy.Load().mailer.Send(s.aborted, d.moderated, d.header.Without("Injection-Date", "Injection-Info"), d.body)
	if errors.Is(err, moderate.ErrUndeliverable) {
		return reject("%s is moderated, and %v", d.moderated, err)
	}
	return cmp.Or(err, errMailed)
}
