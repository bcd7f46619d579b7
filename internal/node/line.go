package node

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/admin"
	"github.com/usenetdht/usenetdht/internal/datadir"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// chooseLine settles whose article numbers the front end uses. Only one with an empty index may choose.
func (n *Node) chooseLine(empty bool) error {
	var stored string
	n.readState(func(s *diskpb.State) { stored = s.GetLine() })
	switch n.lineID = n.self.ID; {
	case stored != "":
		return n.lineID.UnmarshalText([]byte(stored))
	case n.settings.Follow == "":
		return nil
	case !empty:
		return fmt.Errorf("this front end has article numbers of its own; to give them up and follow %s, remove %s",
			n.settings.Follow, n.dir.Path(datadir.News))
	}
	var lines []chord.NodeID
	for _, m := range n.members.Ring().Members() {
		if m.Frontend && m.ID != n.self.ID && slices.Contains([]string{m.Site, m.Name(), m.ID.String()}, n.settings.Follow) {
			lines = append(lines, n.lineLedBy(m.ID))
		}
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
	if s := n.succession(); s != nil {
		return frontend.Line{ID: n.lineID, Leader: chord.NodeID(s.GetLeader())}
	}
	return frontend.Line{ID: n.lineID, Leader: n.lineID}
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
	n.members.Spread(ctx) // to hear of the latest leader, and whether it is up
	if leader := n.leader(); leader.ID != n.self.ID {
		if leader.Up {
			return fmt.Errorf("%s gives this front end's numbers, and is up; stop it first", leader.Name())
		}
		// Two followers that could not reach each other might otherwise both take over.
		if err := news.Deferring(); err != nil {
			return fmt.Errorf("this front end cannot take over while it cannot take articles: %w; if %s is lost for good, run: usenetdht node remove %[2]s", err, leader.Name())
		}
		succession := &clusterpb.Succession{Line: n.lineID[:], Term: n.succession().GetTerm() + 1, Leader: n.self.ID[:]}
		n.members.Amend(&clusterpb.Charter{Successions: []*clusterpb.Succession{succession}})
		n.members.Spread(ctx)
		n.options.Log.Info("took over the article numbers", "from", leader.Name())
	}
	return news.Lead(ctx)
}
