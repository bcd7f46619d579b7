package passingtone

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/custody"
	"github.com/usenetdht/usenetdht/merkle"
)

// A canvass asks other nodes which objects they hold. It asks no node again that has failed.
type canvass struct {
	m       *Maintainer
	silent  []chord.NodeID
	trouble error // why those failed
}

// A question says whom to ask about each object, and what counts as enough.
type question struct {
	quorum custody.Quorum
	whom   func(order []chord.Node) []chord.Node
	// glance lets a node answer from its index alone. Nothing may be dropped on such an answer.
	glance bool
}

// holders returns, for each object, nodes that hold it: a quorum, or else all that say so.
// It goes down the keys' orders side by side, with one call to each node at each step.
func (c *canvass) holders(ctx context.Context, entries []merkle.Entry, q question) [][]chord.Node {
	view := c.m.config.Ring.View()
	nodes := len(view.Nodes())
	unasked := make([][]chord.Node, len(entries))
	for i, e := range entries {
		unasked[i] = q.whom(custody.Order(view, e.Key, nodes))
	}
	holders := make([][]chord.Node, len(entries))
	for ctx.Err() == nil {
		calls := make(map[chord.Node][]int)
		for i := range entries {
			if len(unasked[i]) > 0 && !q.quorum.MetBy(holders[i]) {
				calls[unasked[i][0]] = append(calls[unasked[i][0]], i)
				unasked[i] = unasked[i][1:]
			}
		}
		if len(calls) == 0 {
			break
		}
		for n, indexes := range calls {
			for at, yes := range c.ask(ctx, n, entries, indexes, q.glance) {
				if yes {
					holders[indexes[at]] = append(holders[indexes[at]], n)
				}
			}
		}
	}
	return holders
}

// ask returns one node's answers about some of the entries, or none.
func (c *canvass) ask(ctx context.Context, n chord.Node, entries []merkle.Entry, indexes []int, glance bool) []bool {
	if slices.Contains(c.silent, n.ID) {
		return nil
	}
	asked := make([]merkle.Entry, len(indexes))
	for at, i := range indexes {
		asked[at] = entries[i]
	}
	answers, err := remote{c.m, n}.vouch(ctx, asked, glance)
	if err != nil {
		c.silent = append(c.silent, n.ID)
		c.trouble = errors.Join(c.trouble, fmt.Errorf("cannot ask %s for its copies: %w", n.Name(), err))
		return nil
	}
	return answers
}

// spare reports, for each of this node's copies, whether a quorum of the nodes before it hold the object.
func (c *canvass) spare(ctx context.Context, copies []merkle.Entry, glance bool) []bool {
	ring := c.m.config.Ring
	var members []chord.Node // also those that are down: an outage does not lower the quorum
	for m := range ring.All() {
		members = append(members, m.Node)
	}
	self := ring.Self().ID
	q := question{
		quorum: custody.QuorumAmong(members, c.m.config.Copies()),
		whom:   func(order []chord.Node) []chord.Node { return custody.Before(order, self) },
		glance: glance,
	}
	spare := make([]bool, len(copies))
	for i, holders := range c.holders(ctx, copies, q) {
		spare[i] = q.quorum.MetBy(holders)
	}
	return spare
}

// short returns the objects that the other nodes that are up hold too few copies of, and who holds each.
func (c *canvass) short(ctx context.Context, entries []merkle.Entry, glance bool) ([]merkle.Entry, map[chord.ID][]chord.NodeID) {
	self := c.m.config.Ring.Self().ID
	up := c.m.config.Ring.View().Nodes()
	q := question{
		quorum: custody.QuorumAmong(up, c.m.config.Copies()),
		whom: func(order []chord.Node) []chord.Node {
			return slices.DeleteFunc(order, func(n chord.Node) bool { return n.ID == self })
		},
		glance: glance,
	}
	var short []merkle.Entry
	known := make(map[chord.ID][]chord.NodeID)
	for i, holders := range c.holders(ctx, entries, q) {
		if q.quorum.MetBy(holders) {
			continue
		}
		key := entries[i].Key
		short = append(short, entries[i])
		for _, n := range holders {
			known[key] = append(known[key], n.ID)
		}
	}
	return short, known
}
