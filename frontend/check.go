package frontend

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	maxCrossposts = 200
	maxLead       = 24 * time.Hour // of a date over the clock (RFC 5537 §3.6)
)

// A rejection is a fault of the article: offering it again will not help. Any
// other error from intake is temporary.
type rejection string

func (r rejection) Error() string { return string(r) }

func reject(format string, args ...any) error { return rejection(fmt.Sprintf(format, args...)) }

func isRejection(err error) bool {
	_, is := errors.AsType[rejection](err)
	return is
}

const errDuplicate = rejection("Duplicate")

// A draft is an article on its way through the checks.
type draft struct {
	id     string
	header article.Header
	body   []byte
	groups []string
	source filter.Source
	// moderated is the group whose moderator must see this post first, if any.
	moderated string
	numbers   []article.Filing // that an import is to keep
}

// The sources, as the filter program is told them.
const (
	posted    filter.Source = "post"
	fed       filter.Source = "feed"
	imported  filter.Source = "import"
	announced filter.Source = "cluster"
)

// Fields that every relayed article has once (RFC 5536 §3.1).
var mandatoryFields = [...]string{"Path", "From", "Newsgroups", "Subject", "Date", "Message-ID"}

func parseDraft(wire []byte, source filter.Source) (*draft, error) {
	header, body, ok := article.Split(wire)
	switch {
	case !ok:
		return nil, reject("the article has no empty line after its header")
	case len(header) > article.MaxHeaderSize:
		return nil, reject("the header is larger than the maximum of %d bytes", article.MaxHeaderSize)
	}
	if err := header.Check(); err != nil {
		return nil, reject("%v", err)
	}
	d := &draft{source: source, id: header.Get("Message-ID"), header: header, body: body, groups: header.Groups(maxCrossposts + 1)}
	if len(d.groups) > maxCrossposts {
		return nil, reject("the article is crossposted to more than %d groups", maxCrossposts)
	}
	return d, nil
}

// checkRelayable makes the checks of RFC 5537 §3.6, as tolerantly as INN.
func (s *Server) checkRelayable(d *draft) error {
	var found [len(mandatoryFields)]article.Field
	for f := range d.header.Fields() {
		if i := slices.IndexFunc(mandatoryFields[:], f.Is); i >= 0 && found[i] != nil {
			return reject("the header has %s twice", mandatoryFields[i])
		} else if i >= 0 {
			found[i] = f
		}
	}
	for i, f := range found {
		if f.Empty() {
			return reject("the header has no %s", mandatoryFields[i])
		}
	}
	if d.source == imported {
		return s.checkImport(d)
	}
	return cmp.Or(s.checkDate(d), s.checkGroups(d))
}

func (s *Server) checkDate(d *draft) error {
	date, err := d.header.Date()
	switch age := s.config.Now().Sub(date); {
	case err != nil:
		return reject("%v", err)
	case age < -maxLead:
		return reject("the article is dated in the future: %s", date.Format(time.DateOnly))
	case s.config.MaxAge > 0 && age > s.config.MaxAge:
		return reject("the article is too old: %s", date.Format(time.DateOnly))
	}
	return nil
}

// resolve returns the group that articles for a name are filed in.
func (s *Server) resolve(name string) (index.Group, bool) {
	g, exists := s.index.Group(name)
	if alias, is := g.Alias(); is {
		g, exists = s.index.Group(alias)
	}
	_, chained := g.Alias()
	return g, exists && !chained
}

func (s *Server) checkGroups(d *draft) error {
	verb, _ := d.header.Control()
	if control.ChangesGroups(verb) { // it is sent to groups that need not exist
		return nil
	}
	open := func(name string) bool {
		g, exists := s.resolve(name)
		return exists && g.Status != "x" && (d.source == fed || s.policy.Load().Groups.Match(name))
	}
	if !slices.ContainsFunc(d.groups, open) {
		// This site may have been cut off while the group was added.
		if err := s.flooder.FetchGroups(); err != nil {
			return err
		}
		if !slices.ContainsFunc(d.groups, open) {
			return reject("no such newsgroup: %.100s", d.header.Get("Newsgroups"))
		}
	}
	if moderated := s.moderatedGroup(d); moderated != "" && d.header.Get("Approved") == "" && verb != "cancel" && d.source != imported {
		if d.moderated = moderated; d.source != posted {
			return reject("%s is moderated, and the article is not approved", moderated)
		}
	}
	return nil
}

// moderatedGroup returns the first of the article's groups that is moderated, or "".
func (s *Server) moderatedGroup(d *draft) string {
	for _, name := range d.groups {
		if g, _ := s.resolve(name); g.Status == "m" {
			return g.Name
		}
	}
	return ""
}
