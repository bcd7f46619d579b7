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
// the paths to keys that were marked or have expired.
func (t *Tree) Refresh(now time.Time) (err error) {
	t.refreshing.Lock()
	defer t.refreshing.Unlock()
	reader, err := t.newReader(now)
	if err != nil {
		return err
	}
	r := refresh{reader: reader, nodes: t.db.NewBatch(), last: t.db.NewBatch()}
	defer func() { err = errors.Join(err, r.nodes.Close(), r.last.Close(), reader.close()) }()

	dirty, journalErr := takeChanges(reader.snapshot, r.last, t.Dirty())
	last, clockErr := kv.GetNumber(reader.snapshot, clockKey)
	r.again, err = kv.Get(reader.snapshot, partialKey, func([]byte) error { return nil })
	if err = errors.Join(journalErr, clockErr, err); err != nil {
		return err
	}
	// After the clock has been set back, keys that seemed expired may be so no longer.
	if r.all = now.Unix() < int64(last)-clockSlack; !r.all && now.Unix() < int64(last) {
		r.now = time.Unix(int64(last), 0)
	}
	_, err = r.node(prefix{}, dirty, false)
	err = errors.Join(err, r.last.Apply(r.nodes, nil), r.last.Set(clockKey, kv.Number(uint64(r.now.Unix())), nil), r.last.Delete(partialKey, nil))
	if err != nil {
		return err
	}
	if err := r.last.Commit(pebble.NoSync); err != nil { // if it is lost, so is the journal's removal
		return err
	}
	t.dirty.Add(-int64(len(dirty)))
	return nil
}

// clockSlack is the step back, in seconds, that the tree sits out rather than rebuild itself.
const clockSlack = 60

type refresh struct {
	*reader
	nodes *pebble.Batch // stored whenever it is full
	last  *pebble.Batch // all that is removed
	all   bool          // trust no stored summary
	again bool          // an interrupted refresh may have taken in some of the additions
}

// node recomputes those children of p that may have changed, or all if p was a leaf.
func (r *refresh) node(p prefix, dirty changes, wasLeaf bool) (summary, error) {
	n, err := readNode(r.snapshot, p)
	for i := 0; i < fanOut && err == nil; i++ {
		var under changes
		child := p.child(i)
		under, dirty = dirty.cut(child)
		current := !n[i].earliest.Passed(r.now) && !wasLeaf && !r.all
		switch {
		case current && len(under) == 0:
		case child.stored(n[i]) && !wasLeaf:
			n[i], err = r.node(child, under, false)
		case current && !r.again && under.onlyAdd():
			n[i], err = r.grow(child, n[i], under)
		default:
			n[i], err = r.leaf(child)
		}
	}
	if err != nil {
		return empty, err
	}
	total := n.total()
	if !p.stored(total) {
		return total, r.last.Delete(nodeKey(p), nil)
	}
	return total, r.store(p, n)
}

func (r *refresh) store(p prefix, n *node) error {
	if err := r.nodes.Set(nodeKey(p), n.encode(), nil); err != nil || r.nodes.Len() < maxBatch {
		return err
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
