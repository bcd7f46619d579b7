package lookup

import "slices"

// Kinds returns the first byte of each key's value, or 0 if it has none. It needs no read for a key of the
// [Config.Usual] kind that has a fingerprint. The price is that a key which is not of that kind
// passes for one about once in 10^12 times. Which key does so differs from one process to the next.
//
// In a large table most of the time is spent waiting for memory, and the keys of one call share that wait.
func (t *Table) Kinds(keys []Key) (kinds []byte, err error) {
	kinds = make([]byte, len(keys))
	for i, impression := range t.recognize(keys) {
		switch impression {
		case absent:
		case usual:
			kinds[i] = t.config.Usual
		case unsure:
			kinds[i], err = t.readKind(keys[i])
		}
		if err != nil {
			return nil, err
		}
	}
	return kinds, nil
}

func (t *Table) readKind(k Key) (byte, error) {
	value, err := t.Get(k)
	if err != nil || len(value) == 0 {
		return 0, err
	}
	if t.isUsual(value) {
		err = t.noteAsked(k[:t.config.KeySize])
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

func (t *Table) recognize(keys []Key) []impression {
	impressions := make([]impression, len(keys))
	t.mu.RLock()
	defer t.mu.RUnlock()
	t.young.loadChains(keys)
	for i := range keys {
		value, found := t.findUnsealed(keys[i][:t.config.KeySize])
		if t.isUsual(value) {
			impressions[i] = usual
		} else if found {
			impressions[i] = unsure
		}
	}
	for _, g := range slices.Backward(t.list.generations) {
		g.recognizeAll(keys, impressions)
	}
	return impressions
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
