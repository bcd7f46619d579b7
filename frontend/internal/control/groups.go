package control

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// maxUnreviewed is how many groups a checkgroups may add, remove or change in status by itself, as at INN.
const maxUnreviewed = 10

// An order is what a control message asks for, within what its signer may.
// A change is as old as the message, so every site that acts on it makes the same one.
type order struct {
	changes   []index.Definition
	proposals []index.Definition // which wait for the operator
	version   int64
	covers    func(group string) bool // whether the message says how a group should be
}

func (o order) outdates(proposal index.Definition) bool {
	return proposal.Version < o.version && o.covers(proposal.Name)
}

func (t *Trust) readOrder(x *index.Index, a *index.Announcement, body []byte) (order, error) {
	signers, err := t.signersOf(a.Header, body)
	if err != nil {
		return order{}, err
	}
	date, err := article.ParseDate(a.Header.Get("Date"))
	verb, args := a.Header.Control()
	switch {
	case err != nil || date.After(a.Entered.AddDate(0, 0, 1)):
		return order{}, errors.New("its date is unreadable, or in the future")
	case len(args) == 0 && verb != "checkgroups":
		return order{}, errors.New("it names no group")
	}

	var wishes []index.Definition
	named := func(group string) bool { return group == args[0] }
	switch lines := string(article.Text(body)); verb {
	case "newgroup":
		wishes = newGroup(args, lines)
	case "rmgroup":
		wishes = []index.Definition{{Name: args[0]}}
	default:
		wishes, named = checkGroups(x, args, lines)
	}
	o := order{version: date.UnixNano(), covers: func(group string) bool {
		return named(group) && slices.ContainsFunc(signers, func(h hierarchy) bool { return h.groups.Match(group) })
	}}
	for _, d := range wishes {
		old, exists := x.Group(d.Name)
		d.Description = cmp.Or(d.Description, old.Description)
		d.Version = o.version
		if exists {
			d.Creator, d.Created = old.Creator, old.Created
		} else {
			d.Creator, d.Created = "control", a.Entered
		}
		switch {
		case !o.covers(d.Name) || d.Check() != nil || !x.Adopts(d):
		case verb == "checkgroups" && d.Status != old.Status:
			o.proposals = append(o.proposals, d)
		case verb != "checkgroups" || d.Description != old.Description:
			o.changes = append(o.changes, d)
		}
	}
	if len(o.proposals) <= maxUnreviewed {
		o.changes = append(o.changes, o.proposals...)
		o.proposals = nil
	}
	return o, nil
}

// signersOf returns the hierarchies whose keys have signed a control message. There is at least one.
func (t *Trust) signersOf(header article.Header, body []byte) (signers []hierarchy, err error) {
	text, signature, err := signedText(header, body)
	if err != nil {
		return nil, err
	}
	for _, h := range t.hierarchies {
		signed, err := h.keys.signed(text, signature)
		if err != nil {
			return nil, err
		}
		if signed {
			signers = append(signers, h)
		}
	}
	if len(signers) == 0 {
		return nil, errors.New("no trusted key has signed it")
	}
	return signers, nil
}

// describe reads a line of a newsgroups file.
func describe(line string) index.Definition {
	end := strings.IndexAny(line+" ", " \t\n")
	d := index.Definition{Name: line[:end], Status: "y", Description: article.OneLine(strings.TrimSpace(line[end:]))}
	if strings.HasSuffix(d.Description, "(Moderated)") {
		d.Status = "m"
	}
	return d
}

func newGroup(args []string, body string) []index.Definition {
	d := index.Definition{Name: args[0], Status: "y"}
	if len(args) > 1 {
		if !strings.EqualFold(args[1], "moderated") {
			return nil // RFC 5537 §5.2.1: an unknown flag must not be acted on
		}
		d.Status = "m"
	}
	_, after, _ := strings.Cut(body, "For your newsgroups file:\n")
	if line, _, _ := strings.Cut(after, "\n"); describe(line).Name == d.Name {
		d.Description = describe(line).Description
	}
	return []index.Definition{d}
}

// checkGroups returns the groups in the body, and the removal of all others in its scope (RFC 5537 §5.2.3).
// It says only whether a group is moderated, so one that an operator has closed or made an alias stays so.
func checkGroups(x *index.Index, args []string, body string) (wishes []index.Definition, named func(group string) bool) {
	scope := slices.DeleteFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "#") })
	implied := len(scope) == 0 // by the hierarchies in the body
	listed := make(map[string]bool)
	for line := range strings.Lines(body) {
		d := describe(line)
		top, _, dotted := strings.Cut(d.Name, ".")
		if !dotted || !article.ValidGroup(d.Name) {
			continue
		}
		if implied && !slices.Contains(scope, top) {
			scope = append(scope, top)
		}
		if old, exists := x.Group(d.Name); exists && old.Status != "y" && old.Status != "m" {
			d.Status = old.Status
		}
		wishes = append(wishes, d)
		listed[d.Name] = true
	}
	if len(wishes) == 0 { // an unreadable list is not an empty one
		scope = nil
	}
	for g := range x.Groups() {
		if !listed[g.Name] {
			wishes = append(wishes, index.Definition{Name: g.Name})
		}
	}
	return wishes, func(group string) bool { return inScope(scope, group) }
}

// inScope lets the longest hierarchy that holds the group decide.
func inScope(scope []string, group string) (in bool) {
	longest := 0
	for _, entry := range scope {
		name, excluded := strings.CutPrefix(entry, "!")
		if strings.HasPrefix(group+".", name+".") && len(name) > longest {
			in, longest = !excluded, len(name)
		}
	}
	return in
}
