package intake

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const maxHeaderLine = 998 // RFC 5322 §2.1.1

// Fields that a post may have only once (RFC 5322 §3.6, RFC 5536 §3).
var singleFields = []string{
	"Approved", "Archive", "Cancel-Key", "Cancel-Lock", "Control", "Date", "Distribution", "Expires", "Followup-To",
	"From", "Injection-Date", "Keywords", "Message-ID", "Newsgroups", "Organization", "Path", "References",
	"Reply-To", "Sender", "Subject", "Summary", "Supersedes", "User-Agent",
}

// Fields that only a server adds. Filters trust them.
var traceFields = []string{"Injection-Info", "NNTP-Posting-Host", "X-Complaints-To", "X-Trace", "Xref"}

// address matches as little of an address as a poster can be held to: many are spoilt on purpose.
var address = regexp.MustCompile(`[^\s<(@]\s*@\s*[^\s>)@]`)

// ErrTooManyPosts means that the client has used up its posts for the hour.
var ErrTooManyPosts = errors.New("too many posts")

// BeginPost asks whether a post could be taken now, and counts it against the client's
// allowance. An error other than ErrTooManyPosts is temporary trouble.
func (s *Sender) BeginPost() error {
	if err := s.intake.available(); err != nil {
		s.intake.tally.deferred.Add(1)
		return err
	}
	if !s.client.SpendPost() {
		return ErrTooManyPosts
	}
	return nil
}

// Post makes an article of what a poster has written, and waits for its outcome.
// It closes the buffer before it waits, so that a slow commit keeps none from other senders.
func (s *Sender) Post(b *Buffer) Outcome {
	receipt := s.admit("", b, filter.Posted, func(d *draft) error {
		d.tidy()
		if err := s.checkPost(d); err != nil {
			return err
		}
		s.inject(d)
		return d.site.checkCancel(d)
	})
	b.Close()
	outcome := receipt.Outcome()
	if outcome.Fate == Stored || outcome.Fate == Mailed {
		s.intake.config.Log.Info("posted", "client", s.client.Addr, "id", outcome.ID, "user", s.client.User, "account", s.client.Pseudonym())
	}
	return outcome
}

// checkPost makes the checks of RFC 5537 §3.5 that relaying does not repeat.
func (s *Sender) checkPost(d *draft) error {
	if err := checkPostedHeader(d.header); err != nil {
		return err
	}
	switch {
	case d.header.Find("Message-ID") != nil && !article.PostableID(d.id):
		return reject("the Message-ID is malformed")
	case !address.MatchString(d.header.Get("From")):
		return reject("the header has no From with an address")
	case len(d.body) == 0:
		return reject("the article is empty")
	case bytes.IndexByte(d.body, 0) >= 0:
		return reject("the body has a NUL byte")
	case strings.HasPrefix(d.header.Get("Distribution"), ","):
		return reject("Distribution does not begin with a name")
	case d.header.Find("Approved") != nil && !s.client.Rights.Approve:
		return reject("you may not approve articles")
	case d.header.Find("Control") != nil && d.header.Find("Supersedes") != nil: // RFC 5536 §3.2.3
		return reject("a control message cannot have Supersedes")
	case !wellFormedControl(d.header):
		return reject("Control or Supersedes is malformed, or is not approved")
	}
	if d.header.Find("Date") != nil { // before our Injection-Date hides it
		if err := d.site.checkDate(d); err != nil {
			return err
		}
	}
	if err := s.checkPostedGroups(d.groups); err != nil {
		return err
	}
	return s.checkFollowups(d.header)
}

// checkFollowups needs replies to have somewhere to go. A group that is hidden from the poster does not count, so as not to tell.
func (s *Sender) checkFollowups(h article.Header) error {
	value := h.Get("Followup-To")
	if verb, _ := h.Control(); value == "" || strings.EqualFold(value, "poster") || verb != "" {
		return nil
	}
	for name := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ',' || r == ' ' }) {
		_, exists := s.intake.config.Index.Group(name)
		if exists && (s.client.Rights.Read.Match(name) || s.client.Rights.Post.Match(name)) {
			return nil
		}
	}
	return reject(`Followup-To is neither "poster" nor a group that exists: %.100s`, value)
}

func (s *Sender) checkPostedGroups(groups []string) error {
	for _, name := range groups {
		g, exists := s.intake.config.Index.Group(name)
		switch {
		case !article.ValidGroup(name):
			return reject("%.100q is not a group name", name)
		case !s.client.Rights.Post.Match(name): // whether or not it exists, so as not to tell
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

func checkPostedHeader(h article.Header) error {
	for line := range bytes.Lines(h) {
		text := line[:len(line)-len("\r\n")]
		switch {
		case len(text) > maxHeaderLine:
			return reject("a header line is longer than %d bytes; fold it", maxHeaderLine)
		case bytes.IndexByte(text, '\r') >= 0:
			return reject("the header has a bare CR")
		}
	}
	var seen []string
	for f := range h.Fields() {
		if slices.ContainsFunc(traceFields, f.Is) || f.Is("Path") && strings.Contains(f.Value(), ".POSTED") {
			return reject("%s shows that the article has been posted before", f.Name())
		}
		if i := slices.IndexFunc(singleFields, f.Is); i >= 0 {
			if slices.Contains(seen, singleFields[i]) {
				return reject("the header has %s twice", singleFields[i])
			}
			seen = append(seen, singleFields[i])
		}
	}
	for _, name := range dateFields {
		if value := h.Get(name); value != "" {
			if _, err := article.ParseDate(value); err != nil {
				return reject("%s: %v", name, err)
			}
		}
	}
	return nil
}
