package leadership

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/nodestate"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// A Choice is what decides a front end's lineage at its start.
type Choice struct {
	Follow   string // the setting: a leader's site, name or identity, or nothing
	HasIndex bool
	Dir      *datadir.Dir
	State    *nodestate.File
	Cluster  Cluster
}

// Choose returns the identity of the front end's lineage, and stores it if it is new.
// Only a front end without an index may change its lineage, since readers hold its numbers.
func Choose(c Choice) (chord.NodeID, error) {
	current := c.Cluster.Ring().Self().ID
	stored := c.State.Get().GetLine()
	hasFollowed := stored != ""
	if hasFollowed {
		if err := current.UnmarshalText([]byte(stored)); err != nil {
			return current, fmt.Errorf("%s: line: %w", c.Dir.Path(datadir.State), err)
		}
	}
	if c.Follow == "" || c.HasIndex && hasFollowed {
		return current, nil
	}
	if c.HasIndex {
		return current, fmt.Errorf("this front end has article numbers of its own; to give them up and follow %s, remove %s",
			c.Follow, c.Dir.Path(datadir.News, "index"))
	}

	leaders := otherFrontEndsNamed(c.Cluster.Ring(), c.Follow)
	switch {
	case len(leaders) == 1:
		id := ledBy(leaders[0], c.Cluster.Charter())
		return id, c.State.Change(func(s *diskpb.State) { s.Line = id.String() })
	case hasFollowed: // the leader that the setting names may be long gone
		return current, nil
	}
	return current, fmt.Errorf("follow: %q names %d other front ends; give the leader's name as usenetdht status shows it", c.Follow, len(leaders))
}

func otherFrontEndsNamed(ring *chord.Ring, name string) (ids []chord.NodeID) {
	self := ring.Self().ID
	for m := range ring.All() {
		if m.Frontend && m.ID != self && slices.Contains([]string{m.Site, m.Name(), m.ID.String()}, name) {
			ids = append(ids, m.ID)
		}
	}
	return ids
}

// ledBy returns the lineage that a front end has taken over, or else its own.
func ledBy(leader chord.NodeID, charter *clusterpb.Charter) chord.NodeID {
	for _, s := range charter.GetSuccessions() {
		if bytes.Equal(s.GetLeader(), leader[:]) && len(s.GetLine()) == len(leader) {
			return chord.NodeID(s.GetLine())
		}
	}
	return leader
}
