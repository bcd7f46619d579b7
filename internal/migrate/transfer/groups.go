package transfer

import (
	"context"

	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// localGroups are the node's groups, with their high marks.
type localGroups struct {
	dir     string
	high    map[string]uint64
	created int
}

func listLocalGroups(ctx context.Context, dir string) (*localGroups, error) {
	groups, err := admin.ListGroups.Do(ctx, dir, false)
	local := &localGroups{dir: dir, high: make(map[string]uint64, len(groups))}
	for _, g := range groups {
		local.high[g.Name] = g.High
	}
	return local, err
}

func (l *localGroups) has(name string) bool {
	_, has := l.high[name]
	return has
}

// create adds those of the groups that are missing, and leaves the others as they are.
func (l *localGroups) create(ctx context.Context, groups []frontend.Group) error {
	var missing []frontend.Group
	for _, g := range groups {
		if !l.has(g.Name) {
			missing = append(missing, g)
			l.high[g.Name] = 0
		}
	}
	if len(missing) == 0 {
		return nil
	}
	created, err := admin.AddGroups.Do(ctx, l.dir, missing)
	l.created += created
	return err
}

// raise keeps new articles off the numbers up to each group's High.
func (l *localGroups) raise(ctx context.Context, groups []frontend.Group) error {
	var higher []frontend.Group
	for _, g := range groups {
		if l.has(g.Name) && g.High > l.high[g.Name] {
			higher = append(higher, g)
			l.high[g.Name] = g.High
		}
	}
	if len(higher) == 0 {
		return nil
	}
	_, err := admin.RaiseMarks.Do(ctx, l.dir, higher)
	return err
}

func (l *localGroups) tell(report *Report) {
	if l.created > 0 {
		report.sayf("created %s", english.Plural(l.created, "group", ""))
	}
}
