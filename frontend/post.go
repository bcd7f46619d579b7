package frontend

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/internal/news/article"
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
		c.server.tallies.deferred.Add(1)
		return errUnavailable
	}
	if most := c.rights.PostsPerHour; most > 0 && !c.server.posts.Spend(c.identity(), most, c.server.config.Now()) {
		return refuse(440, "You may post %d articles an hour; try again later", most)
	}
	c.out.send(status(340, "Send the article"))
	a, err := c.admit(posted, func(d *draft) error {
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
	c.report(a.ID, a)
	outcome := "Article received"
	switch {
	case errors.Is(a.err, errMailed):
		outcome = "Article mailed to the moderator"
	case errors.Is(a.err, errDuplicate):
		return refuse(441, "435 Duplicate") // INN's words, which posting programs look for
	case isRejection(a.err):
		return refuse(441, "%v", a.err)
	case a.err != nil:
		return errUnavailable
	}
	c.log().Info("posted", "id", a.ID, "user", c.user, "account", c.pseudonym())
	c.out.send(status(240, a.ID, outcome))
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
	case d.header.Find("Approved") != nil && !c.rights.Approve:
		return reject("you may not approve articles")
	case d.header.Find("Control") != nil && d.header.Find("Supersedes") != nil: // RFC 5536 §3.2.3
		return reject("a control message cannot have Supersedes")
	case !wellFormedControl(d.header):
		return reject("Control or Supersedes is malformed, or is not approved")
	}
	if d.header.Find("Date") != nil { // before our Injection-Date hides it
		if err := c.server.checkDate(d); err != nil {
			return err
		}
	}
	for _, name := range d.groups {
		g, exists := c.index.Group(name)
		switch {
		case !article.ValidGroup(name):
			return reject("%.100q is not a group name", name)
		case !c.rights.Post.Match(name): // whether or not it exists, so as not to tell
			return reject("you may not post to %s", name)
		case exists && g.Status != "y" && g.Status != "m":
			return reject("%s takes no posts", name)
		}
	}
	return nil
}

func wellFormedControl(h article.Header) bool {
	switch verb, _ := h.Control(); {
	case verb == "cancel" || h.Find("Supersedes") != nil:
		return h.Withdraws() != ""
	case h.Find("Control") != nil:
		return control.ChangesGroups(verb) && h.Find("Approved") != nil
	}
	return true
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
