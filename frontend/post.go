package frontend

import (
	"bytes"
	"crypto/rand"
	"errors"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/article"
	"github.com/usenetdht/usenetdht/internal/nntp"
)

const maxHeaderLine = 998 // RFC 5322 §2.1.1

// Fields that a post may have only once (RFC 5322 §3.6, RFC 5536 §3).
var singleFields = []string{
	"Approved", "Archive", "Cancel-Key", "Cancel-Lock", "Control", "Date", "Distribution", "Expires", "Followup-To",
	"From", "Injection-Date", "Keywords", "Message-ID", "Newsgroups", "Organization", "Path", "References",
	"Reply-To", "Sender", "Subject", "Summary", "Supersedes", "User-Agent",
}

func (c *conn) post([]string) error {
	// POST has no "try later" reply either, and rpost takes 440 and 441 as final.
	if c.server.available() != nil {
		return errUnavailable
	}
	c.out.send(status(340, "Send the article"))
	a, err := c.admit(nntp.AnyLF, func(d *draft) error {
		if err := c.checkPost(d); err != nil {
			return err
		}
		c.inject(d)
		return nil
	})
	if err != nil {
		return err
	}
	<-a.done
	c.report(a.ID, a.err)
	switch {
	case errors.Is(a.err, errDuplicate):
		return refuse(441, "435 Duplicate") // INN's words, which posting programs look for
	case isRejection(a.err):
		return refuse(441, "%v", a.err)
	case a.err != nil:
		return errUnavailable
	}
	c.out.send(status(240, a.ID, "Article received"))
	return nil
}

// checkPost makes the checks of RFC 5537 §3.5 that relaying does not repeat.
func (c *conn) checkPost(d *draft) error {
	if err := checkProtoHeader(d.header); err != nil {
		return err
	}
	switch {
	case d.header.Find("Message-ID") != nil && !article.PostableID(d.id):
		return reject("the Message-ID is malformed")
	case !strings.Contains(d.header.Get("From"), "@"):
		return reject("the header has no From with an address")
	case len(d.body) == 0:
		return reject("the article is empty")
	case bytes.IndexByte(d.body, 0) >= 0:
		return reject("the body has a NUL byte")
	}
	if d.header.Find("Date") != nil { // before our Injection-Date hides it
		if err := c.server.checkDate(d); err != nil {
			return err
		}
	}
	for _, name := range d.groups {
		if g, exists := c.findGroup(name); exists && g.Status != "y" && g.Status != "m" {
			return reject("%s takes no posts", name)
		}
	}
	return nil
}

func checkProtoHeader(h article.Header) error {
	for line := range bytes.Lines(h) {
		if line = line[:len(line)-2]; len(line) > maxHeaderLine {
			return reject("a header line is longer than %d bytes; fold it", maxHeaderLine)
		} else if bytes.IndexByte(line, '\r') >= 0 {
			return reject("the header has a bare CR")
		}
	}
	var seen []string
	for f := range h.Fields() {
		if f.Is("Injection-Info") || f.Is("Xref") || f.Is("Path") && strings.Contains(f.Value(), ".POSTED") {
			return reject("%s shows that the article has been posted before", f.Name())
		}
		if i := slices.IndexFunc(singleFields, f.Is); i >= 0 {
			if slices.Contains(seen, singleFields[i]) {
				return reject("the header has %s twice", singleFields[i])
			}
			seen = append(seen, singleFields[i])
		}
	}
	for _, name := range []string{"Date", "Injection-Date", "Expires"} {
		if value := h.Get(name); value != "" {
			if _, err := article.ParseDate(value); err != nil {
				return reject("%s: %v", name, err)
			}
		}
	}
	return nil
}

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
		d.id = "<" + strings.ToLower(rand.Text()) + "@" + strings.Join(strings.FieldsFunc(site, isDot), ".") + ">"
		h = h.With("Message-ID", d.id)
	}
	path := h.Get("Path")
	if path == "" {
		path = "not-for-mail"
	}
	h = h.Without("Path").With("Injection-Info", site)
	d.header = append(article.Header(nil).With("Path", ".POSTED!"+path), h...)
}

func isDot(r rune) bool { return r == '.' }
