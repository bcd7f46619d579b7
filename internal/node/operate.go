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
	"github.com/usenetdht/usenetdht/internal/article"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/membership"
	"github.com/usenetdht/usenetdht/internal/transport"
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
		Node: n.self.Name(), Site: n.self.Site, Version: n.options.Version, Copies: n.copies(),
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
		progress, _ := n.repairs.Progress(ctx, m.Node) // if it fails, so has Usage
		s.Objects, s.Bytes, s.Capacity, m.Up = usage.Objects, usage.Bytes, usage.Capacity, err == nil
		s.Backlog, s.Repaired, s.RepairedBytes, s.Rounds = progress.Backlog, progress.Repaired, progress.RepairedBytes, progress.Rounds
		if progress.Trouble != "" {
			s.Notes = append(s.Notes, "repair is held up: "+article.OneLine(progress.Trouble))
		}
	}
	if m.Up {
		s.State = admin.Up
	}
	offset, _ := n.members.ClockOffset(m.ID)
	s.ClockOffset = offset.Round(time.Second).Seconds()
	s.Notes = append(s.Notes, n.notesOn(m, offset)...)
	return s
}

// notesOn returns what an operator should know of a member.
func (n *Node) notesOn(m chord.Member, clockOffset time.Duration) (notes []string) {
	switch problem := n.members.Problem(m.ID); {
	case m.Up || problem == nil:
	case errors.Is(problem, transport.ErrWrongNode), errors.Is(problem, transport.ErrWrongSecret):
		notes = append(notes, "another node now has its address; if its data folder was wiped, run: usenetdht node remove "+m.Name())
	default:
		notes = append(notes, "cannot be reached: "+problem.Error())
	}
	if m.Storage && m.Points == 0 {
		notes = append(notes, "is draining, and is given no new articles")
	}
	if clockOffset.Abs() > membership.ClockTolerance {
		notes = append(notes, fmt.Sprintf("its clock differs from this node's by %v", clockOffset.Round(time.Second)))
	}
	if err := n.checkClock(); err != nil && m.ID == n.self.ID {
		notes = append(notes, err.Error())
	}
	return notes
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
