package reader

import (
	"iter"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Group returns a group, and whether it exists for this client.
func (v *View) Group(name string) (index.Group, bool) {
	g, exists := v.index.Group(name)
	return v.censorGroup(g), exists && v.MayRead(name)
}

// Groups yields the groups that match, by name. A plain name is looked up, not searched for.
func (v *View) Groups(wildmat article.Wildmat) iter.Seq[index.Group] {
	return func(yield func(index.Group) bool) {
		if name, literal := wildmat.Literal(); literal {
			if g, exists := v.Group(name); exists {
				yield(g)
			}
			return
		}
		for g := range v.index.Groups() {
			if !wildmat.Match(g.Name) || !v.MayRead(g.Name) {
				continue
			}
			if !yield(v.censorGroup(g)) {
				return
			}
		}
	}
}

// MayRead reports whether the client could read a group of some name, whether or not there is one.
func (v *View) MayRead(group string) bool {
	// The control messages of every group are filed under control, so reading that needs the right to them all.
	control := group == "control" || strings.HasPrefix(group, "control.")
	if control && !v.scope.Allowed.IsEverything() {
		return false
	}
	return v.scope.Carried.Match(group) && v.scope.Allowed.Match(group)
}

// censorGroup hides the target of an alias, if the client may not read it.
func (v *View) censorGroup(g index.Group) index.Group {
	if target, isAlias := g.Alias(); isAlias && !v.MayRead(target) {
		g.Status = "n"
	}
	return g
}
