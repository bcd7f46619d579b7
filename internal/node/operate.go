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
	"github.com/usenetdht/usenetdht/internal/admin"
	"github.com/usenetdht/usenetdht/internal/config"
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

// Status asks every member how it is.
func (n *Node) Status(ctx context.Context) admin.Status {
	return admin.Status{
		Node: n.self.Name(), Site: n.self.Site, Version: n.options.Version, Copies: n.policy.Copies,
		Nodes: askEach(ctx, n.sortedMembers(), n.statusOf),
	}
}

func (n *Node) statusOf(ctx context.Context, m chord.Member) admin.NodeStatus {
	s := admin.NodeStatus{Name: m.Name(), ID: m.ID, Site: m.Site, Address: m.Addr, State: admin.Down, VirtualNodes: m.Points}
	if m.Storage {
		s.Roles = append(s.Roles, config.Storage)
	}
	if m.Frontend {
		s.Roles = append(s.Roles, config.Frontend)
	}
	if m.Up && m.Storage {
		usage, err := n.dht.Usage(ctx, m.Node)
		s.Objects, s.Bytes, s.Capacity, m.Up = usage.Objects, usage.Bytes, usage.Capacity, err == nil
	}
	if m.Up {
		s.State = admin.Up
	}
	return s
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
		switch has, err := n.dht.Has(ctx, m.Node, key); {
		case err != nil:
			return &location.Unreachable
		case has:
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
