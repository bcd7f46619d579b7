package node

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// chooseLine settles whose article numbers the front end uses. Only one with an empty index may choose.
func (n *Node) chooseLine(empty bool) error {
	var stored string
	n.readState(func(s *diskpb.State) { stored = s.GetLine() })
	if err := n.lineID.UnmarshalText([]byte(cmp.Or(stored, n.self.ID.String()))); err != nil {
		return fmt.Errorf("%s: line: %w", n.dir.Path(datadir.State), err)
	}
	switch {
	case n.settings.Follow == "" || !empty && stored != "":
		return nil
	case !empty:
		return fmt.Errorf("this front end has article numbers of its own; to give them up and follow %s, remove %s",
			n.settings.Follow, filepath.Join(n.dir.Path(datadir.News), "index"))
	}
	var lines []chord.NodeID
	for _, m := range n.members.Ring().Members() {
		if m.Frontend && m.ID != n.self.ID && slices.Contains([]string{m.Site, m.Name(), m.ID.String()}, n.settings.Follow) {
			lines = append(lines, n.lineLedBy(m.ID))
		}
	}
	if len(lines) != 1 && stored != "" { // its first leader may be long gone
		return nil
	}
	if len(lines) != 1 {
		return fmt.Errorf("follow: %q names %d other front ends; give the leader's name as usenetdht status shows it", n.settings.Follow, len(lines))
	}
	n.lineID = lines[0]
	return n.changeState(func(s *diskpb.State) { s.Line = n.lineID.String() })
}

func (n *Node) lineLedBy(leader chord.NodeID) chord.NodeID {
	for _, s := range n.members.Charter().GetSuccessions() {
		if bytes.Equal(s.GetLeader(), leader[:]) && len(s.GetLine()) == len(leader) {
			return chord.NodeID(s.GetLine())
		}
	}
	return leader
}

// succession returns the latest change of this front end's leader, or nil.
func (n *Node) succession() *clusterpb.Succession {
	for _, s := range n.members.Charter().GetSuccessions() {
		if bytes.Equal(s.GetLine(), n.lineID[:]) && len(s.GetLeader()) == len(n.lineID) {
			return s
		}
	}
	return nil
}

func (n *Node) line() frontend.Line {
	before := n.formerLine.Load()
	line := frontend.Line{ID: n.lineID, Leader: n.lineID}
	if s := n.succession(); s != nil {
		line.Leader = chord.NodeID(s.GetLeader())
	}
	if former := cmp.Or(before, n.formerLine.Load()); former != nil {
		return *former
	}
	return line
}

// leader returns the front end that gives this one's numbers. One that has been removed has only an identity.
func (n *Node) leader() chord.Member {
	id := n.line().Leader
	members := n.members.Ring().Members()
	if i := slices.IndexFunc(members, func(m chord.Member) bool { return m.ID == id }); i >= 0 {
		return members[i]
	}
	return chord.Member{Node: chord.Node{ID: id, Site: "removed"}}
}

// Numbering says who gives this front end's article numbers.
func (n *Node) Numbering() (admin.Numbering, error) {
	news, err := n.News()
	if err != nil {
		return admin.Numbering{}, err
	}
	numbering := admin.Numbering{Node: n.self.Name(), Leader: n.leader().Name()}
	if err := news.Unnumbered(); err != nil {
		numbering.Waiting = err.Error()
	}
	return numbering, nil
}

// Lead makes this front end give its line's numbers.
func (n *Node) Lead(ctx context.Context) error {
	news, err := n.News()
	if err != nil {
		return err
	}
	n.takingOver.Lock()
	defer n.takingOver.Unlock()
	n.members.Spread(ctx) // to hear of the latest leader, and whether it is up
	if seen, leader := n.members.Charter(), n.leader(); leader.ID != n.self.ID {
		if leader.Up {
			return fmt.Errorf("%s gives this front end's numbers, and is up; stop it first", leader.Name())
		}
		// Two followers that could not reach each other might otherwise both take over.
		if err := news.Deferring(); err != nil {
			return fmt.Errorf("this front end cannot take over while it cannot take articles: %w; if %s is lost for good, run: usenetdht node remove %[2]s", err, leader.Name())
		}
		if !n.succeed(ctx, seen) {
			return errors.New("the cluster changed meanwhile, or another front end took over; see usenetdht numbering show, and try again")
		}
		n.options.Log.Info("took over the article numbers", "from", leader.Name())
	}
	return news.Lead(ctx)
}

// succeed claims the line, and goes on following until every member that answers has heard.
// Of two that claim at once, each then has either seen the other's claim or prevented it.
func (n *Node) succeed(ctx context.Context, seen *clusterpb.Charter) bool {
	former := n.line()
	n.formerLine.Store(&former)
	claim := &clusterpb.Succession{Line: n.lineID[:], Term: n.succession().GetTerm() + 1, Leader: n.self.ID[:]}
	if n.members.AmendFrom(seen, &clusterpb.Charter{Successions: []*clusterpb.Succession{claim}}) {
		n.members.Spread(context.WithoutCancel(ctx))
	}
	n.formerLine.Store(nil)
	return n.line().Leader == n.self.ID
}
