package chord

import (
	"context"
	"errors"
	"fmt"
)

// maxHops ends a lookup that would otherwise cross a broken ring node by node.
const maxHops = 128

// A Step is one node's answer about a key.
type Step struct {
	// Closer is a node nearer to the key, or nil if the one asked is the key's
	// predecessor.
	Closer *Node
	// Successors is the key's successor list, when Closer is nil.
	Successors []Node
}

// A Route is the result of a lookup.
type Route struct {
	Successors []Node // the key's successor list; never empty
	Hops       int    // calls made to other nodes
}

// HandleRoute answers one step of a lookup, without the nodes to avoid.
func (r *Ring) HandleRoute(key ID, avoid []NodeID) Step {
	view := r.View()
	if before := first(view.predecessors(key), 1, avoid...); len(before) > 0 && before[0].ID != r.id {
		return Step{Closer: &before[0]}
	}
	return Step{Successors: first(view.Successors(key), listLength, avoid...)}
}

// Lookup asks the key's predecessor for the key's successors, and so finds nodes
// that this table lacks. It goes around nodes that do not answer.
func (r *Ring) Lookup(ctx context.Context, key ID) (Route, error) {
	var (
		path  []Node // each nearer to the key than the one before
		avoid []NodeID
	)
	for hops := 0; hops < maxHops; {
		var step Step
		if len(path) == 0 {
			step = r.HandleRoute(key, avoid)
		} else {
			at := path[len(path)-1]
			hops++
			var err error
			if step, err = r.network.Route(ctx, at, key, avoid); err != nil {
				if ctx.Err() != nil {
					return Route{}, ctx.Err()
				}
				r.Down(at)
				avoid = append(avoid, at.ID)
				path = path[:len(path)-1]
				continue
			}
		}
		switch {
		case step.Closer != nil:
			path = append(path, *step.Closer)
		case len(step.Successors) == 0:
			return Route{}, errors.New("no node that stores objects is up")
		default:
			return Route{step.Successors, hops}, nil
		}
	}
	return Route{}, fmt.Errorf("lookup of %s did not end in %d hops", key, maxHops)
}
