package control

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// readGroupChanges returns what a control message asks for, within what its signer may.
// A change is as old as the message, so every site that acts on it makes the same one.
func (t *Trust) readGroupChanges(x *index.Index, a *index.Announcement, body []byte) ([]index.Definition, error) {
	text, signature, err := signedText(a.Header, body)
	if err != nil {
		return nil, err
	}
	signers := slices.DeleteFunc(slices.Clone(t.hierarchies), func(h hierarchy) bool { return !signedBy(h.keys, text, signature) })
	date, err := article.ParseDate(a.Header.Get("Date"))
	verb, args := a.Header.Control()
	switch {
	case len(signers) == 0:
		return nil, errors.New("no trusted key has signed it")
	case err != nil || date.After(a.Entered.AddDate(0, 0, 1)):
		return nil, errors.New("its date is unreadable, or in the future")
	case len(args) == 0 && verb != "checkgroups":
		return nil, errors.New("it names no group")
	}

	var wishes []index.Definition
	switch lines := string(article.Text(body)); verb {
	case "newgroup":
		wishes = newGroup(args, lines)
	case "rmgroup":
		wishes = []index.Definition{{Name: args[0]}}
	default:
		wishes = checkGroups(x, args, lines)
	}
	var changes []index.Definition
	for _, d := range wishes {
		old, exists := x.Group(d.Name)
		d.Description = cmp.Or(d.Description, old.Description)
		d.Version = date.UnixNano()
		if exists {
			d.Creator, d.Created = old.Creator, old.Created
		} else {
			d.Creator, d.Created = "control", a.Entered
		}
		allowed := slices.ContainsFunc(signers, func(h hierarchy) bool { return h.groups.Match(d.Name) })
		if allowed && d.Check() == nil && (d.Status != old.Status || d.Description != old.Description || verb != "checkgroups") {
			changes = append(changes, d)
		}
	}
	return changes, nil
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
func checkGroups(x *index.Index, args []string, body string) []index.Definition {
	scope := slices.DeleteFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "#") })
	implied := len(scope) == 0 // by the hierarchies in the body
	listed := make(map[string]bool)
	var wishes []index.Definition
	for line := range strings.Lines(body) {
		d := describe(line)
		top, _, dotted := strings.Cut(d.Name, ".")
		if !dotted || !article.ValidGroup(d.Name) {
			continue
		}
		if implied && !slices.Contains(scope, top) {
			scope = append(scope, top)
		}
		wishes = append(wishes, d)
		listed[d.Name] = true
	}
	if len(wishes) == 0 {
		return nil // an unreadable list is not an empty one
	}
	for g := range x.Groups() {
		if !listed[g.Name] {
			wishes = append(wishes, index.Definition{Name: g.Name})
		}
	}
	return slices.DeleteFunc(wishes, func(d index.Definition) bool { return !inScope(scope, d.Name) })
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
