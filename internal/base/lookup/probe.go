package lookup

import "bytes"

// probes ask some generations for keys in ascending order. When they are asked for
// many, as they are while entries expire, one read serves a great number.
type probes []probe

type probe struct {
	generation *generation
	cursor     *cursor
}

func newProbes(generations []*generation) (ps probes) {
	for _, g := range generations {
		ps = append(ps, probe{generation: g, cursor: g.newCursor()})
	}
	return ps
}

// anyHas reports whether any of the generations has an entry for a key, even one that deletes it.
func (ps probes) anyHas(key []byte) (bool, error) {
	for i := range ps {
		found, err := ps[i].has(key)
		if found || err != nil {
			return found, err
		}
	}
	return false, nil
}

func (p *probe) has(key []byte) (bool, error) {
	l, err := p.generation.line(bucketOf(key, p.generation.Buckets))
	if err != nil || !l.mayHave(key) {
		return false, err
	}
	err = p.cursor.seek(key)
	return err == nil && bytes.Equal(p.cursor.key, key), err
}
