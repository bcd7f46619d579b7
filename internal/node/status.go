package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/admin"
	"github.com/usenetdht/usenetdht/internal/article"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/membership"
	"github.com/usenetdht/usenetdht/internal/transport"
)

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
