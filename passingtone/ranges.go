package passingtone

import (
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// outside returns the keys that are in none of some ascending ranges.
func outside(ranges []merkle.Range) (rest []merkle.Range) {
	all := merkle.Everything()
	first := all.First
	for _, r := range ranges {
		if r.First != first {
			rest = append(rest, merkle.Range{First: first, Last: previous(r.First)})
		}
		if r.Last == all.Last {
			return rest
		}
		first = r.Last.Next()
	}
	return append(rest, merkle.Range{First: first, Last: all.Last})
}

func previous(id chord.ID) chord.ID {
	for i := len(id) - 1; i >= 0; i-- {
		id[i]--
		if id[i] != 0xff {
			break
		}
	}
	return id
}

// after returns what is left of some ascending ranges past a key.
func after(ranges []merkle.Range, key chord.ID) []merkle.Range {
	rest := slices.DeleteFunc(slices.Clone(ranges), func(r merkle.Range) bool { return r.Last.Compare(key) <= 0 })
	if len(rest) > 0 && rest[0].Holds(key) {
		rest[0].First = key.Next()
	}
	return rest
}

// within reports whether a key is in one of some ascending ranges.
func within(ranges []merkle.Range, key chord.ID) bool {
	at, _ := slices.BinarySearchFunc(ranges, key, func(r merkle.Range, key chord.ID) int { return r.Last.Compare(key) })
	return at < len(ranges) && ranges[at].Holds(key)
}
