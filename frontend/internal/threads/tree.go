package threads

import (
	"slices"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Post is what decides an article's place in a tree.
type Post struct{ ID, References string }

// A Place is where a post stands in a tree.
type Place struct {
	Post   int // among those that were given
	Parent int // likewise, or -1
	Depth  int
	Orphan bool // it replies to an article that is not its Parent
}

// Arrange returns a place for every post, each followed by those of its replies. A post comes
// under its nearest ancestor that is among the others, unless that would close a loop.
func Arrange(posts []Post) []Place {
	byID := make(map[string]int, len(posts))
	places := make([]Place, len(posts))
	trees := make(forest, len(posts))
	for i, p := range posts {
		byID[p.ID] = i
		trees[i] = i
	}
	replies := make(map[int][]int)
	for i, p := range slices.Backward(posts) { // so that in a loop it is the oldest that gets no parent
		places[i] = Place{Post: i, Parent: -1}
		for _, id := range slices.Backward(article.References(p.References)) {
			if parent, present := byID[id]; present && trees.root(parent) != i {
				places[i].Parent = parent
				trees[i] = parent
				break
			}
			places[i].Orphan = true
		}
		replies[places[i].Parent] = append(replies[places[i].Parent], i)
	}

	ordered := make([]Place, 0, len(posts))
	for stack := replies[-1]; len(stack) > 0; {
		place := &places[stack[len(stack)-1]]
		if place.Parent >= 0 {
			place.Depth = places[place.Parent].Depth + 1
		}
		ordered = append(ordered, *place)
		stack = append(stack[:len(stack)-1], replies[place.Post]...)
	}
	return ordered
}

// A forest gives for each post one of its ancestors, or the post itself if it has none.
type forest []int

func (f forest) root(i int) int {
	for f[i] != i {
		f[i] = f[f[i]] // a shorter way for the next time
		i = f[i]
	}
	return i
}
