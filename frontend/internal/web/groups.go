package web

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	// A hierarchy with no more than flatGroups is listed whole, and a larger one by its branches.
	flatGroups    = 50
	groupsPerPage = 300
	// The first page has room for all of Usenet's hierarchies.
	hierarchiesPerPage = 1000
)

type groupList struct {
	Query, Under string
	Above        []crumb
	Total        int
	Suggested    []string
	Branches     []branch
	Groups       []groupLine
	NextURL      string
	LoginURL     string // if that could show more
}

type branch struct {
	Name   string
	Groups int
}

type groupLine struct {
	Name, Description, Remark string
	Articles                  int
}

// A crumb is one step on the way down to a group.
type crumb struct{ Hierarchy, Label string }

var groupsPage = newPage[groupList]("groups")

func showGroups(v *visit) (reply, error) {
	list := groupList{Query: v.query("q"), Under: v.query("under")}
	list.Above = crumbsAbove(list.Under)
	prefix := ""
	if list.Under != "" {
		prefix = list.Under + "."
	}
	words := wordsOf(list.Query)
	var names []string
	for g := range v.view.Groups(article.Everything) {
		if strings.HasPrefix(g.Name, prefix) && (len(words) == 0 || words.allIn(g.Name+" "+describe(v, g))) {
			names = append(names, g.Name)
		}
	}
	list.Total = len(names)
	entries := entriesOf(names, prefix, len(words) > 0 || len(names) <= flatGroups)

	after := v.query("after")
	entries = slices.DeleteFunc(entries, func(b branch) bool { return b.Name <= after })
	room := groupsPerPage
	if list.Query+list.Under == "" {
		room = hierarchiesPerPage
	}
	if len(entries) > room {
		entries = entries[:room]
		list.NextURL = withQuery(v, "after", entries[room-1].Name)
	}
	for _, b := range entries {
		if b.Groups > 1 {
			list.Branches = append(list.Branches, branch{strings.TrimSuffix(b.Name, "."), b.Groups})
		} else if g, exists := v.view.Group(b.Name); exists {
			list.Groups = append(list.Groups, lineOf(v, g))
		}
	}
	if list.Query+list.Under+after == "" {
		list.Suggested = existing(v, slices.Clone(v.rules.Subscriptions))
	}
	if v.client.CouldLogIn() {
		list.LoginURL = loginURL(v)
	}
	return groupsPage.show(v, http.StatusOK, cmp.Or(list.Under, "Groups"), list)
}

// entriesOf gathers sorted names into the branches below a prefix, whose names end in a dot.
// A branch of one is the group itself.
func entriesOf(names []string, prefix string, flat bool) (entries []branch) {
	for len(names) > 0 {
		entry := branch{Name: names[0], Groups: 1}
		if dot := strings.IndexByte(entry.Name[len(prefix):], '.'); dot >= 0 && !flat {
			stem := entry.Name[:len(prefix)+dot+1]
			for entry.Groups < len(names) && strings.HasPrefix(names[entry.Groups], stem) {
				entry.Name = stem
				entry.Groups++
			}
		}
		entries = append(entries, entry)
		names = names[entry.Groups:]
	}
	return entries
}

func lineOf(v *visit, g index.Group) groupLine {
	line := groupLine{Name: g.Name, Description: describe(v, g), Articles: int(g.Count)}
	switch target, isAlias := g.Alias(); {
	case isAlias:
		line.Remark = "now " + target
	case g.Status == "m":
		line.Remark = "moderated"
	case g.Status != "y":
		line.Remark = "read only"
	}
	return line
}

func describe(v *visit, g index.Group) string {
	return veiled(v, readable.Charset{}.Line(g.Description))
}

func crumbsAbove(name string) (crumbs []crumb) {
	start := 0
	for i, r := range readable.Cut(name, 200) {
		if r == '.' {
			crumbs = append(crumbs, crumb{Hierarchy: name[:i], Label: name[start:i]})
			start = i + 1
		}
	}
	return crumbs
}

// findGroup returns the group that the address names.
func findGroup(v *visit) (index.Group, error) {
	if err := awaitMarks(v); err != nil {
		return index.Group{}, err
	}
	g, exists := v.view.Group(v.request.PathValue("group"))
	if !exists {
		return index.Group{}, errNoGroup
	}
	return g, nil
}

// awaitMarks fails while a group may lack articles that readers have seen in it.
func awaitMarks(v *visit) (err error) {
	v.share.aside(func() { err = v.service.config.Library.AwaitMarks() })
	return err
}
