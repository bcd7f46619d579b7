package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// Status asks every member how it is.
func (n *Node) Status(ctx context.Context) admin.Status { return n.status(ctx, true) }

// LocalStatus is Status from what this node knows already. It never waits for another.
func (n *Node) LocalStatus() admin.Status { return n.status(context.Background(), false) }

func (n *Node) status(ctx context.Context, askOthers bool) admin.Status {
	s := admin.Status{Node: n.self.Name(), Site: n.self.Site, Version: n.options.Version, Copies: n.copies()}
	readings := n.Readings()
	s.Nodes = askEach(ctx, n.sortedMembers(), func(ctx context.Context, m chord.Member) admin.NodeStatus {
		if m.ID != n.self.ID {
			return n.statusOf(ctx, m, askOthers)
		}
		own := n.statusOf(ctx, m, true)
		own.Notes = append(own.Notes, readings.Concerns...)
		return own
	})
	s.Health = admin.Judge(s, readings)
	return s
}

// Readings returns what the node has measured of itself.
func (n *Node) Readings() admin.Readings {
	r := admin.Readings{
		ClusterReceived: n.listeners.traffic.received.Load(), ClusterSent: n.listeners.traffic.sent.Load(),
		Policy: n.Policy(), RecycledEarly: max(0, n.horizon().Sub(n.options.Now())),
		Deferring: n.dht.Writable(), ClockDisputed: n.checkClock() != nil, Concerns: n.concerns(),
	}
	if n.news != nil {
		r.News, r.Deferring = new(n.news.Stats()), n.news.Deferring()
	}
	stores := []string{datadir.News}
	if n.store != nil {
		r.Store = new(n.store.Usage())
		r.Repairs, _ = n.repairs.Progress(context.Background(), n.self) // its own never fails
		stores = append(stores, datadir.Objects)
	}
	for _, name := range stores { // each may be a disk of its own
		if disk, err := n.options.FS.GetDiskUsage(n.dir.Path(name)); err == nil && (r.DiskFree == nil || disk.AvailBytes < *r.DiskFree) {
			r.DiskFree = &disk.AvailBytes
		}
	}
	return r
}

func (n *Node) statusOf(ctx context.Context, m chord.Member, ask bool) admin.NodeStatus {
	s := admin.NodeStatus{Name: m.Name(), ID: m.ID, Site: m.Site, Address: m.Addr, State: admin.Down, VirtualNodes: m.Points}
	s.Version = admin.UnknownVersion
	if software, heard := n.members.Software(m.ID); heard {
		s.Version = cmp.Or(software.Version, admin.Unversioned)
		s.Features = software.Features
	}
	if m.Storage {
		s.Roles = append(s.Roles, config.Storage)
	}
	if m.Frontend {
		s.Roles = append(s.Roles, config.Frontend)
	}
	if m.Up && m.Storage && ask {
		usage, err := n.dht.Usage(ctx, m.Node)
		progress, _ := n.repairs.Progress(ctx, m.Node) // if it fails, so has Usage
		s.Objects, s.Bytes, s.Capacity, m.Up = usage.Objects, usage.Bytes, usage.Capacity, err == nil
		s.Backlog, s.Repaired, s.RepairedBytes, s.Rounds = progress.Backlog, progress.Repaired, progress.RepairedBytes, progress.Rounds
		if progress.Trouble != "" {
			s.RepairTrouble = article.OneLine(progress.Trouble)
			s.Notes = append(s.Notes, "repair is held up: "+s.RepairTrouble)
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
