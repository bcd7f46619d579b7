package lookup

import "slices"

// Kind returns the first byte of a key's value, or 0 if it has none. It needs no read for a key of the
// [Config.Usual] kind that has a fingerprint. The price is that a key which is not of that kind
// passes for one about once in 10^12 calls. Which key does so differs from one process to the next.
func (t *Table) Kind(k Key) (byte, error) {
	key := k[:t.config.KeySize]
	switch t.recognize(key) {
	case absent:
		return 0, nil
	case usual:
		return t.config.Usual, nil
	case unsure:
	}
	value, err := t.Get(k)
	if err != nil || len(value) == 0 {
		return 0, err
	}
	if value[0] == t.config.Usual {
		err = t.noteAsked(key)
	}
	return value[0], err
}

// An impression is what memory alone says of a key.
type impression int

const (
	absent impression = iota
	usual
	unsure
)

func (t *Table) isUsual(value []byte) bool { return len(value) > 0 && value[0] == t.config.Usual }

func (t *Table) recognize(key []byte) impression {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if value, found := t.findUnsealed(key); found {
		if t.isUsual(value) {
			return usual
		}
		return unsure
	}
	for _, g := range slices.Backward(t.list.generations) {
		if i := g.recognize(key); i != absent {
			return i
		}
	}
	return absent
}

// noteAsked counts a read that fingerprints would have saved.
func (t *Table) noteAsked(key []byte) error {
	l := t.holdList()
	defer l.release()
	for _, g := range slices.Backward(l.generations) {
		if g.recognize(key) != absent {
			return g.noteAsked(key)
		}
	}
	return nil
}
