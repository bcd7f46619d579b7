package lookup

import (
	"slices"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestProbesFindJustTheKeysThatAreThereAndShareTheirReads(t *testing.T) {
	const count = 20_000
	f, m := newMetered(t, vfs.NewMem())
	f.writeSettled(numbered(0, count, 1))
	for _, step := range []int{1, 50, 3000} {
		var keys []Key
		for n := 0; n < 2*count; n += step {
			keys = append(keys, keyOf(n))
		}
		slices.SortFunc(keys, func(a, b Key) int { return compareKeys(a[:], b[:]) })
		probes := newProbes(f.list.generations)
		reads := m.readsOf(func() {
			for _, key := range keys {
				_, want := f.want[key]
				if got, err := probes.anyHas(key[:16]); err != nil || got != want {
					t.Fatalf("with one key in %d, %x is found: %v, %v", step, key[:16], got, err)
				}
			}
		})
		if reads > 100 {
			t.Errorf("%d keys took %d reads", len(keys), reads)
		}
	}
}
