package merkle

import (
	"errors"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

var (
	clockKey   = []byte("tc")
	partialKey = []byte("tp")
)

// maxBatch bounds the nodes that a refresh holds in memory, in bytes.
const maxBatch = 2 << 20

// Refresh brings the tree up to date with the index and the clock. It visits only
// the paths to keys that have changed or expired.
func (t *Tree) Refresh(now time.Time) (err error) {
	t.refreshing.Lock()
	defer t.refreshing.Unlock()
	reader, err := t.newReader(now)
	if err != nil {
		return err
	}
	r := refresh{reader: reader, nodes: t.db.NewBatch(), last: t.db.NewBatch()}
	defer func() { err = errors.Join(err, r.nodes.Close(), r.last.Close(), reader.close()) }()

	dirty, err := takeChanges(reader.snapshot, r.last, t.Dirty())
	if err != nil {
		return err
	}
	swept, sweepCount, err := takeSweeps(reader.snapshot, r.last)
	if err != nil {
		return err
	}
	r.swept = swept
	if err := r.begin(); err != nil {
		return err
	}
	if _, err := r.node(prefix{}, dirty, false); err != nil {
		return err
	}
	if err := r.finish(); err != nil {
		return err
	}
	t.dirty.Add(-int64(len(dirty) + sweepCount))
	return nil
}

// clockSlack is the step back, in seconds, that the tree sits out rather than rebuild itself.
const clockSlack = 60

// A refresh is the state of one Refresh.
//
// A large refresh stores its nodes in several batches, and removes the journals only in the
// last. If it is interrupted, some sums already hold additions that are still in the journal,
// and adding those again would count them twice. So each early batch sets partialKey, and a
// refresh that finds it recounts the changed leaves from the index.
type refresh struct {
	*reader
	nodes *pebble.Batch // stored whenever it is full
	last  *pebble.Batch // all that is removed
	all   bool          // trust no stored summary
	swept Expiry        // any key that expires by then may have gone
	again bool          // an interrupted refresh may have taken in some of the additions
}

// begin reads what the last refresh has left, and decides how far to trust it.
func (r *refresh) begin() error {
	seconds, err := kv.GetNumber(r.snapshot, clockKey)
	if err != nil {
		return err
	}
	switch last := int64(seconds); {
	case r.now.Unix() < last-clockSlack:
		r.all = true // keys that seemed expired may be so no longer
	case r.now.Unix() < last:
		r.now = time.Unix(last, 0)
	}
	r.again, err = kv.Get(r.snapshot, partialKey, func([]byte) error { return nil })
	return err
}

// finish stores the remaining nodes and the time, and removes the journals, all in one batch.
func (r *refresh) finish() error {
	err := errors.Join(
		r.last.Apply(r.nodes, nil),
		r.last.Set(clockKey, kv.Number(uint64(r.now.Unix())), nil),
		r.last.Delete(partialKey, nil),
	)
	if err != nil {
		return err
	}
	return r.last.Commit(pebble.NoSync)
}

// node recomputes those children of p that may have changed, or all if p was a leaf.
func (r *refresh) node(p prefix, dirty changes, wasLeaf bool) (summary, error) {
	n, err := readNode(r.snapshot, p)
	if err != nil {
		return empty, err
	}
	for i := range fanOut {
		var under changes
		child := p.child(i)
		under, dirty = dirty.cut(child)
		current := !n[i].earliest.Passed(r.now) && n[i].earliest > r.swept && !wasLeaf && !r.all
		switch {
		case current && len(under) == 0:
		case child.stored(n[i]) && !wasLeaf:
			n[i], err = r.node(child, under, false)
		case current && !r.again && under.onlyAdd(r.swept):
			n[i], err = r.grow(child, n[i], under)
		default:
			n[i], err = r.leaf(child)
		}
		if err != nil {
			return empty, err
		}
	}
	total := n.total()
	if !p.stored(total) {
		return total, r.last.Delete(nodeKey(p), nil)
	}
	return total, r.store(p, n)
}

func (r *refresh) store(p prefix, n *node) error {
	if err := r.nodes.Set(nodeKey(p), n.encode(), nil); err != nil {
		return err
	}
	if r.nodes.Len() < maxBatch {
		return nil
	}
	defer r.nodes.Reset()
	if err := r.nodes.Set(partialKey, nil, nil); err != nil {
		return err
	}
	return r.nodes.Commit(pebble.NoSync)
}

// grow adds keys to a leaf, and splits it if they have become too many.
func (r *refresh) grow(p prefix, total summary, added changes) (summary, error) {
	for _, c := range added {
		if !c.Expiry.Passed(r.now) {
			total.add(Entry(c).summary())
		}
	}
	if p.stored(total) {
		return r.node(p, nil, true)
	}
	return total, nil
}

// leaf sums the keys under p, and splits p if they have become too many.
func (r *refresh) leaf(p prefix) (summary, error) {
	total := empty
	err := r.each(p.keys(), func(e Entry) bool {
		total.add(e.summary())
		return !p.stored(total)
	})
	if err == nil && p.stored(total) {
		return r.node(p, nil, true)
	}
	return total, err
}
