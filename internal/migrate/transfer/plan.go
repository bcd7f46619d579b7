package transfer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/news/grouplist"
)

// A wantedGroup may have articles that have not been copied.
type wantedGroup struct {
	name     string
	bookmark *bookmark
	work     int64 // how many numbers are to be looked at
}

// plan finds the groups to copy, creates them, and raises their marks.
func (r *round) plan(ctx context.Context) ([]wantedGroup, error) {
	matching, err := r.listActive()
	if err != nil {
		return nil, err
	}
	if len(matching) == 0 {
		return nil, fmt.Errorf("%s has no group that matches %s", r.Server.Addr, r.Groups)
	}
	if err := r.provide(ctx, matching); err != nil {
		return nil, err
	}
	if r.KeepNumbers {
		if err := r.local.raise(ctx, matching); err != nil {
			return nil, err
		}
	}
	var wanted []wantedGroup
	for _, g := range matching {
		if !r.local.has(g.Name) || strings.HasPrefix(g.Status, "=") { // an alias has no articles of its own
			continue
		}
		place := r.bookmarks[g.Name]
		if place == nil || g.High < place.theirHigh {
			place = new(bookmark)
			if r.Newest > 0 {
				place.through = g.High - min(g.High, r.Newest)
			}
		}
		place.theirHigh = g.High
		r.bookmarks[g.Name] = place
		if first := max(place.through+1, g.Low); first <= g.High {
			wanted = append(wanted, wantedGroup{g.Name, place, int64(min(g.High-first+1, 1<<40))})
		} else if place.withheld.count() > 0 || mayBeBehind(g, place) {
			wanted = append(wanted, wantedGroup{g.Name, place, 0})
		}
	}
	return wanted, nil
}

// mayBeBehind reports whether only GROUP can say that a group has nothing new. Some servers list old marks, or none.
func mayBeBehind(listed frontend.Group, place *bookmark) bool {
	return !place.begun || listed.High == 0 || listed.High < place.through
}

// listActive returns the groups that match, by name.
func (r *round) listActive() (matching []frontend.Group, err error) {
	r.theirMarks = make(map[string]uint64)
	use := func(line string) {
		g, err := grouplist.ParseActive(grouplist.Cut(line))
		if _, repeated := r.theirMarks[g.Name]; repeated {
			return
		}
		r.theirMarks[g.Name] = g.High
		switch {
		case !r.Groups.Match(g.Name):
		case err != nil:
			r.report.skip("a line of the server's list of groups", err.Error())
		default:
			matching = append(matching, g)
		}
	}
	// A full list can be megabytes, but servers differ on any wildmat beyond a star.
	if !r.KeepNumbers && !strings.ContainsAny(r.Groups.String(), `,!@[\`) {
		err = r.remote.lines("LIST ACTIVE "+r.Groups.String(), 215, use)
	}
	if _, refused := errors.AsType[refusal](err); refused || err == nil && len(r.theirMarks) == 0 {
		err = r.remote.lines("LIST", 215, use)
	}
	slices.SortFunc(matching, func(a, b frontend.Group) int { return strings.Compare(a.Name, b.Name) })
	return matching, err
}

// provide creates the groups that are missing here, or says that they are left out.
func (r *round) provide(ctx context.Context, matching []frontend.Group) error {
	first := len(r.bookmarks) == 0
	for name, place := range r.bookmarks {
		if !r.local.has(name) || r.local.high[name] < place.ourHigh {
			delete(r.bookmarks, name)
		}
	}
	missing := slices.DeleteFunc(slices.Clone(matching), func(g frontend.Group) bool { return r.local.has(g.Name) })
	switch {
	case len(missing) == 0:
		return nil
	case !r.CreateGroups && len(missing) == len(matching):
		return fmt.Errorf("none of the server's groups that match %s exists here; give --create-groups", r.Groups)
	case !r.CreateGroups:
		if first {
			r.report.sayf("left out %s missing here, such as %s; --create-groups adds them",
				english.Plural(len(missing), "group that is", "groups that are"), missing[0].Name)
		}
		return nil
	}
	if err := r.describe(missing); err != nil {
		return err
	}
	defer r.local.tell(r.report)
	return r.local.create(ctx, missing)
}

// describe needs the groups in order.
func (r *round) describe(groups []frontend.Group) error {
	err := r.remote.lines("LIST NEWSGROUPS", 215, func(line string) {
		name, description := grouplist.Cut(line)
		i, found := slices.BinarySearchFunc(groups, name, func(g frontend.Group, name string) int { return strings.Compare(g.Name, name) })
		if found {
			if err := grouplist.Describe(&groups[i], description); err != nil {
				r.report.sayf("left out a description: %v", err)
			}
		}
	})
	if _, refused := errors.AsType[refusal](err); refused {
		r.report.sayf("the new groups have no descriptions: %v", err)
		return nil
	}
	return err
}
