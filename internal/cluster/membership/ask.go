package membership

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
)

const askTimeout = 3 * time.Second

// BySite returns a ring's members in the order in which people look for them.
func BySite(ring *chord.Ring) []chord.Member {
	members := ring.Members()
	slices.SortStableFunc(members, func(a, b chord.Member) int { return cmp.Compare(a.Site, b.Site) })
	return members
}

// AskEach asks some members at once, gives them a few seconds, and returns the answers in the same order.
func AskEach[T any](ctx context.Context, members []chord.Member, ask func(context.Context, chord.Member) T) []T {
	return AskEachWithin(ctx, askTimeout, members, ask)
}

// AskEachWithin is AskEach for a question that takes longer to answer.
func AskEachWithin[T any](ctx context.Context, patience time.Duration, members []chord.Member, ask func(context.Context, chord.Member) T) []T {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	answers := make([]T, len(members))
	var calls sync.WaitGroup
	for i, m := range members {
		calls.Go(func() { answers[i] = ask(ctx, m) })
	}
	calls.Wait()
	return answers
}
