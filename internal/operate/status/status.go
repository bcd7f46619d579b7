// Package status gathers how a node and its cluster are, for the status command, the dashboard and the metrics.
package status

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/disks"
	"github.com/usenetdht/usenetdht/internal/cluster/horizon"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/audit"
	"github.com/usenetdht/usenetdht/passingtone"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A Reporter reads the parts of one node, and changes none of them.
type Reporter struct {
	Version string
	Dir     *datadir.Dir
	Traffic *transport.Traffic
	Members *membership.Membership
	Policy  *policy.InForce
	Horizon *horizon.Keeper
	Secrets *secrets.Rotator
	DHT     *dhash.DHT
	Disks   *disks.Monitor
	Repairs *passingtone.Maintainer
	Auditor *audit.Auditor
	Journal *journal.Journal
	Store   *adb.Store       // nil without that role
	News    *frontend.Server // likewise
	Now     func() time.Time

	TakedownTrouble func() error
	ReloadTrouble   func() error
	Restamping      func() bool
}

// Status asks every member how it is.
func (r *Reporter) Status(ctx context.Context) admin.Status { return r.status(ctx, true) }

// LocalStatus is Status from what this node knows already. It never waits for another.
func (r *Reporter) LocalStatus() admin.Status { return r.status(context.Background(), false) }

func (r *Reporter) status(ctx context.Context, askOthers bool) admin.Status {
	ring := r.Members.Ring()
	self := ring.Self()
	readings := r.Readings()
	s := admin.Status{Node: self.Name(), Site: self.Site, Version: r.Version, Copies: r.Policy.Copies()}
	members := membership.BySite(ring)
	situation := r.Repairs.Situation()
	answers := membership.AskEach(ctx, members, func(ctx context.Context, m chord.Member) answer {
		if m.ID != self.ID {
			return r.statusOf(ctx, m, askOthers)
		}
		own := r.statusOf(ctx, m, true)
		if err := r.Horizon.CheckClock(); err != nil {
			own.Notes = append(own.Notes, err.Error())
		}
		own.Notes = append(own.Notes, readings.Concerns...)
		return own
	})
	noteUnauditedDamage(answers) // by the same reports that counted the lost articles
	if askOthers {
		r.followFlood(ctx, members, answers)
	}
	noteDebts(answers)
	whole := r.confirm(ctx, members, answers, situation)
	for i, a := range answers {
		if a.State == admin.Down {
			r.describeAbsence(&a.NodeStatus, members[i], whole && enoughStores(answers, s.Copies) && noneUnreachable(answers))
		}
		s.Nodes = append(s.Nodes, a.NodeStatus)
	}
	s.Health = admin.Judge(s, readings)
	return s
}

// An answer is what is known of one member.
type answer struct {
	admin.NodeStatus
	progress *passingtone.Progress     // nil unless it is a storage node that has answered
	report   *clusterpb.ReportResponse // nil unless it is a front end that has answered, and can tell
}

func (r *Reporter) statusOf(ctx context.Context, m chord.Member, ask bool) answer {
	var (
		progress *passingtone.Progress
		report   *clusterpb.ReportResponse
	)
	s := admin.NodeStatus{
		Name:         m.Name(),
		ID:           m.ID,
		Site:         m.Site,
		Address:      m.Addr,
		Roles:        rolesOf(m),
		State:        admin.Down,
		VirtualNodes: m.Points,
		Version:      admin.UnknownVersion,
	}
	if software, heard := r.Members.Software(m.ID); heard {
		s.Version = cmp.Or(software.Version, admin.Unversioned)
		s.Features = software.Features
	}
	if m.Up {
		r.askDisk(ctx, m.Node, ask, &s)
	}
	if m.Up && m.Storage && ask {
		progress = r.askAmounts(ctx, m.Node, &s)
		m.Up = progress != nil
	}
	if m.Up && m.Frontend && ask {
		report, m.Up = r.askCondition(ctx, m.Node, &s)
	}
	if m.Up {
		s.State = admin.Up
	}
	offset, _ := r.Members.ClockOffset(m.ID)
	s.ClockOffset = offset.Round(time.Second).Seconds()
	s.Notes = append(s.Notes, r.notesOn(m, offset)...)
	return answer{s, progress, report}
}

// describeAbsence says since when a member is down, and what has become of its copies.
func (r *Reporter) describeAbsence(s *admin.NodeStatus, m chord.Member, restored bool) {
	note := "down since before this node started"
	if m.Up {
		note = "has only now stopped answering"
	} else if since := r.Members.DownSince(m.ID); !since.IsZero() {
		s.DownSince = since.UTC().Truncate(time.Second)
		note = fmt.Sprintf("down since %s UTC", s.DownSince.Format(time.DateTime))
	}
	s.Restored = m.Storage && !m.Up && restored
	switch {
	case s.Restored:
		note += "; its copies are restored on other nodes"
	case m.Storage:
		note += "; its copies are not restored"
	}
	s.Notes = append(s.Notes, note)
	if end, rests := r.Members.RestEnd(m.Node); rests {
		s.RestingUntil = end.UTC().Truncate(time.Second)
		s.Notes = append(s.Notes, fmt.Sprintf("stopped cleanly; unless another node is lost, repair waits for it until %s UTC (%v from now)",
			s.RestingUntil.Format(time.DateTime), end.Sub(r.Now()).Round(time.Second)))
	}
}

func rolesOf(m chord.Member) (roles []string) {
	if m.Storage {
		roles = append(roles, config.Storage)
	}
	if m.Frontend {
		roles = append(roles, config.Frontend)
	}
	return roles
}

// askDisk fills in whether a node's disk is slow.
func (r *Reporter) askDisk(ctx context.Context, n chord.Node, ask bool, s *admin.NodeStatus) {
	delay := r.Disks.Delay(ctx, n, ask).Round(100 * time.Millisecond)
	if delay > 0 {
		s.DiskDelay = delay.Seconds()
		s.Notes = append(s.Notes, fmt.Sprintf("a small write to its disk takes %v or more", delay))
	}
}

// askAmounts fills in what a storage node holds, and how its repairs go. It returns nil if the node does not answer.
func (r *Reporter) askAmounts(ctx context.Context, n chord.Node, s *admin.NodeStatus) *passingtone.Progress {
	usage, err := r.DHT.Usage(ctx, n)
	if err != nil {
		return nil
	}
	s.Objects = usage.Objects
	s.Bytes = usage.Bytes
	s.Capacity = usage.Capacity

	progress, _ := r.Repairs.Progress(ctx, n) // one that fails now has confirmed nothing
	s.Backlog = progress.Backlog
	s.Repaired = progress.Repaired
	s.RepairedBytes = progress.RepairedBytes
	s.Rounds = progress.Rounds
	s.DiskFull = progress.DiskFull
	s.Spares = min(progress.Spares, s.Objects) // some may have expired since they were counted
	s.SpareBytes = min(progress.SpareBytes, s.Bytes)
	if progress.CompactionTrouble != "" {
		s.CompactionTrouble = article.OneLine(progress.CompactionTrouble)
		s.Notes = append(s.Notes, "making room is held up: "+s.CompactionTrouble)
	}
	if progress.Trouble != "" {
		s.RepairTrouble = article.OneLine(progress.Trouble)
		s.Notes = append(s.Notes, "repair is held up: "+s.RepairTrouble)
	}
	return &progress
}

// notesOn returns what an operator should know of a member.
func (r *Reporter) notesOn(m chord.Member, clockOffset time.Duration) (notes []string) {
	if problem := r.Members.Problem(m.ID); problem != nil && !m.Up {
		notes = append(notes, whyDown(m, problem))
	}
	if m.Storage && m.Points == 0 {
		notes = append(notes, "is draining, and is given no new articles")
	}
	if clockOffset.Abs() > membership.ClockTolerance {
		notes = append(notes, fmt.Sprintf("its clock differs from this node's by %v", clockOffset.Round(time.Second)))
	}
	return notes
}

func whyDown(m chord.Member, problem error) string {
	if errors.Is(problem, transport.ErrWrongNode) || errors.Is(problem, transport.ErrWrongSecret) {
		return "another node now has its address; if its data folder was wiped, run: usenetdht node remove " + m.Name()
	}
	return "cannot be reached: " + problem.Error()
}
