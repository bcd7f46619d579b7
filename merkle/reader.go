package merkle

import (
	"errors"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// A reader sees the tree and the index as they were at one moment.
type reader struct {
	snapshot *pebble.Snapshot
	keys     Keys
	now      time.Time
	path     [maxDepth]struct { // the node last read at each depth
		at   prefix
		node *node
	}
}

func (t *Tree) newReader(now time.Time) (*reader, error) {
	snapshot, keys, err := t.index.Snapshot()
	if err != nil {
		return nil, err
	}
	return &reader{snapshot: snapshot, keys: keys, now: now}, nil
}

func (r *reader) close() error { return errors.Join(r.keys.Close(), r.snapshot.Close()) }

// each visits the unexpired keys in a range, until visit returns false.
func (r *reader) each(keys Range, visit func(Entry) bool) error {
	return r.keys.Each(keys, func(e Entry) bool { return e.Expiry.Passed(r.now) || visit(e) })
}

// digest sums the keys of a range that lies under p.
func (r *reader) digest(p prefix, keys Range) (total Digest, err error) {
	cached := &r.path[p.depth]
	if cached.node == nil || cached.at != p {
		if cached.node, err = readNode(r.snapshot, p); err != nil {
			return total, err
		}
		cached.at = p
	}
	for i := p.childOf(keys.First); i <= p.childOf(keys.Last) && err == nil; i++ {
		child, s := p.child(i), cached.node[i]
		part, _ := keys.clip(child.keys())
		switch {
		case part == child.keys():
			total.add(s.Digest)
		case child.stored(s):
			var d Digest
			d, err = r.digest(child, part)
			total.add(d)
		default:
			err = r.each(part, func(e Entry) bool {
				total.add(e.summary().Digest)
				return true
			})
		}
	}
	return total, err
}
