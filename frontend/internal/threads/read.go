package threads

import (
	"errors"
	"slices"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Thread is some of the articles of one thread.
type Thread struct {
	Numbers []uint64 // by date
	Partial bool     // it has more
}

// A Listing is some of a group's threads, the one with the latest article first.
type Listing struct {
	Threads []Thread
	Next    Position // where the following ones are, or zero if there are none
	Behind  bool     // some articles have yet to be sorted in
}

// Newest returns up to limit of a group's threads that were last active before a position.
// Of each it gives the first and the last articles, up to so many from either end.
func (x *Index) Newest(name string, before Position, limit, fromEachEnd int) (listing Listing, err error) {
	if _, err := x.turn(name); err != nil && !errors.Is(err, errNoRoom) {
		return listing, err
	}
	group := hash(name)
	err = x.read(func(s *store) error {
		g, _ := s.config.Source.Group(name)
		if f := s.groups[group]; f != nil {
			listing.Behind = f.behind(g)
		}
		entries, err := downwards.scan(s.db, key(activityLetter, group), activityKey(group, before), limit+1, 4)
		if err != nil {
			return err
		}
		if len(entries) > limit {
			entries = entries[:limit]
			listing.Next = Position{Time: entries[limit-1][1], Number: entries[limit-1][2]}
		}
		for _, words := range entries {
			t, err := s.ends(group, words[3], fromEachEnd)
			if err != nil {
				return err
			}
			listing.Threads = append(listing.Threads, t)
		}
		return nil
	})
	return listing, err
}

func (s *store) ends(group, thread uint64, each int) (Thread, error) {
	members, err := upwards.members(s.db, group, thread, Position{}, End, 2*each+1)
	if err != nil || len(members) <= 2*each {
		return threadOf(members, false), err
	}
	last, err := downwards.members(s.db, group, thread, Position{}, End, each)
	slices.Reverse(last)
	return threadOf(append(members[:each], last...), true), err
}

// Around returns an article's thread, or the limit articles of it that are nearest to that one.
// The thread is empty if the group does not list the article.
func (x *Index) Around(name string, number uint64, limit int) (t Thread, err error) {
	if _, err := x.turn(name); err != nil && !errors.Is(err, errNoRoom) {
		return t, err
	}
	t, err = x.around(hash(name), number, limit)
	if err != nil || len(t.Numbers) > 0 {
		return t, err
	}
	if err := x.include(name, number); err != nil && !errors.Is(err, errNoRoom) {
		return t, err
	}
	return x.around(hash(name), number, limit)
}

func (x *Index) around(group, number uint64, limit int) (t Thread, err error) {
	err = x.read(func(s *store) error {
		words, err := get(s.db, key(articleLetter, group, number), 2)
		if err != nil || words[0] == 0 {
			return err
		}
		at := Position{Time: words[1], Number: number}
		earlier, err := downwards.members(s.db, group, words[0], Position{}, at, limit)
		if err != nil {
			return err
		}
		later, err := upwards.members(s.db, group, words[0], at, End, limit+1)
		partial := len(earlier)+len(later) > limit
		earlier = earlier[:min(len(earlier), max(limit/2, limit-len(later)))]
		later = later[:min(len(later), limit-len(earlier))]
		slices.Reverse(earlier)
		t = threadOf(append(earlier, later...), partial)
		return err
	})
	return t, err
}

// include sorts an article in ahead of its turn.
func (x *Index) include(name string, number uint64) error {
	return x.change(func(s *store) error {
		g, exists := s.config.Source.Group(name)
		if !exists || number < g.Low {
			return nil
		}
		m := s.mirror(g)
		return m.reconcile(g, article.Range{Low: number, High: number}, m.progress)
	})
}

func threadOf(members []Position, partial bool) Thread {
	t := Thread{Partial: partial}
	for _, member := range members {
		t.Numbers = append(t.Numbers, member.Number)
	}
	return t
}
