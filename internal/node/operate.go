package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

const askTimeout = 3 * time.Second

// sortedMembers returns the members in the order that people look for them.
func (n *Node) sortedMembers() []chord.Member {
	members := n.members.Ring().Members()
	slices.SortStableFunc(members, func(a, b chord.Member) int { return cmp.Compare(a.Site, b.Site) })
	return members
}

// askEach asks all members at once.
func askEach[T any](ctx context.Context, members []chord.Member, ask func(context.Context, chord.Member) T) []T {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	answers := make([]T, len(members))
	var calls sync.WaitGroup
	for i, m := range members {
		calls.Go(func() { answers[i] = ask(ctx, m) })
	}
	calls.Wait()
	return answers
}

// Locate asks every storage node whether it holds an article.
func (n *Node) Locate(ctx context.Context, messageID string) (admin.Location, error) {
	location := admin.Location{MessageID: messageID}
	news, err := n.News()
	if err != nil {
		return location, err
	}
	key, known, err := news.Key(messageID)
	if err != nil || !known {
		return location, cmp.Or(err, fmt.Errorf("this site knows no article %.300q", messageID))
	}
	location.Key = key

	members := slices.DeleteFunc(n.sortedMembers(), func(m chord.Member) bool { return !m.Storage })
	lists := askEach(ctx, members, func(ctx context.Context, m chord.Member) *[]admin.Place {
		switch held, err := n.dht.Count(ctx, m.Node, key); {
		case err != nil:
			return &location.Unreachable
		case held > 0:
			return &location.Copies
		}
		return nil
	})
	for i, list := range lists {
		if list != nil {
			*list = append(*list, admin.Place{Node: members[i].Name(), Site: members[i].Site})
		}
	}
	return location, nil
}

// News returns the node's front end.
func (n *Node) News() (*frontend.Server, error) {
	if n.news == nil {
		return nil, errors.New("this node only stores articles; ask one that has the frontend role")
	}
	return n.news, nil
}
