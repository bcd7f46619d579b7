package intake

import (
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/control"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const maxLead = 24 * time.Hour // of a date over the clock (RFC 5537 §3.6)

// Fields that every relayed article has once (RFC 5536 §3.1).
var mandatoryFields = [...]string{"Path", "From", "Newsgroups", "Subject", "Date", "Message-ID"}

func (d *draft) parse(wire []byte) error {
	header, body, ok := article.Split(wire)
	switch {
	case !ok:
		return reject("the article has no empty line after its header")
	case len(header) > article.MaxHeaderSize:
		return reject("the header is larger than the maximum of %d bytes", article.MaxHeaderSize)
	}
	if err := header.Check(); err != nil {
		return reject("%v", err)
	}
	d.header = header
	d.body = body
	d.id = header.Get("Message-ID")
	d.groups = header.Groups(article.MaxCrossposts + 1)
	if len(d.groups) > article.MaxCrossposts {
		return reject("the article is crossposted to more than %d groups", article.MaxCrossposts)
	}
	return nil
}

// validate makes the checks of RFC 5537 §3.6, as tolerantly as INN. It makes no network call.
func (s site) validate(d *draft) error {
	if err := checkMandatoryFields(d.header); err != nil {
		return err
	}
	switch {
	case len(d.numbers) > 0:
		return s.checkNumbers(d.numbers)
	case d.source == filter.Imported: // it has been news already, so its age and approval do not matter
		return s.checkGroups(d)
	}
	if err := s.checkDate(d); err != nil {
		return err
	}
	if err := s.checkGroups(d); err != nil {
		return err
	}
	return s.checkApproval(d)
}

func checkMandatoryFields(header article.Header) error {
	var found [len(mandatoryFields)]article.Field
	for f := range header.Fields() {
		i := slices.IndexFunc(mandatoryFields[:], f.Is)
		if i < 0 {
			continue
		}
		if found[i] != nil {
			return reject("the header has %s twice", mandatoryFields[i])
		}
		found[i] = f
	}
	for i, f := range found {
		if f.Empty() {
			return reject("the header has no %s", mandatoryFields[i])
		}
	}
	return nil
}

func (s site) checkDate(d *draft) error {
	date, err := d.header.Date()
	if err != nil {
		return reject("%v", err)
	}
	switch age := s.Now().Sub(date); {
	case age < -maxLead:
		return reject("the article is dated in the future: %s", date.Format(time.DateOnly))
	case s.MaxAge > 0 && age > s.MaxAge:
		return reject("the article is too old: %s", date.Format(time.DateOnly))
	}
	return nil
}

// checkGroups needs one of the article's groups to be open. A feed may bring groups that only other sites carry.
func (s site) checkGroups(d *draft) error {
	open := func(name string) bool {
		g, exists := s.resolve(name)
		return exists && g.Status != "x" && (d.source == filter.Fed || s.Carried.Match(name))
	}
	if slices.ContainsFunc(d.groups, open) {
		return nil
	}
	if verb, _ := d.header.Control(); control.ChangesGroups(verb) { // it is sent to groups that need not exist
		return nil
	}
	return rejection{reason: fmt.Sprintf("no such newsgroup: %.100s", d.header.Get("Newsgroups")), unknownGroups: true}
}

// checkApproval rejects a relayed article that its moderator has not approved, and has a post mailed.
func (s site) checkApproval(d *draft) error {
	moderated := s.firstModerated(d.groups)
	if moderated == "" || d.header.Get("Approved") != "" {
		return nil
	}
	if verb, _ := d.header.Control(); verb == "cancel" || control.ChangesGroups(verb) {
		return nil
	}
	if d.source != filter.Posted {
		return reject("%s is moderated, and the article is not approved", moderated)
	}
	d.moderated = moderated
	return nil
}

// checkNumbers needs an import's numbers to be free.
func (s site) checkNumbers(numbers []article.Filing) error {
	if err := s.Index.MayKeepNumbers(); err != nil {
		return reject("%v", err)
	}
	for _, f := range numbers {
		g, _ := s.Index.Group(f.Group)
		vacant, err := s.Index.Vacant(g, f.Number)
		if err != nil {
			return err
		}
		if !vacant {
			return reject("%v", index.ClashError(f))
		}
	}
	return nil
}

func (s site) firstModerated(groups []string) string {
	for _, name := range groups {
		if g, _ := s.resolve(name); g.Status == "m" {
			return g.Name
		}
	}
	return ""
}

// resolve returns the group that articles for a name are filed in.
func (s site) resolve(name string) (index.Group, bool) {
	g, exists := s.Index.Group(name)
	if target, isAlias := g.Alias(); isAlias {
		g, exists = s.Index.Group(target)
	}
	_, chained := g.Alias()
	return g, exists && !chained
}
