package cache

import (
	"bytes"
	"os"
	"testing"

	"pgregory.net/rapid"
)

func TestEraseLeavesNoPartOfAnObjectAndHarmsNoOther(t *testing.T) {
	f, serial := newFixture(t, 6), 0
	rapid.Check(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.SampledFrom([]int{100, 5000, 300_000, 1_200_000}), 1, 5).Draw(t, "sizes")
		first := serial
		serial += len(sizes)
		victim := rapid.IntRange(0, len(sizes)-1).Draw(t, "victim")
		for i, size := range sizes {
			f.put(first+i, first+i+1, size)
		}
		key, data := content(first+victim, sizes[victim])
		f.must(f.Put(key, data)) // a second copy, as relocation leaves
		switch rapid.IntRange(0, 2).Draw(t, "then") {
		case 1:
			f.reopen(6)
		case 2: // a crash
			f.entries = nil
			f.reopen(6)
		}
		var others []int
		for i, size := range sizes {
			if other, _ := content(first+i, size); i != victim && f.Has(other) && f.places[tag(other[:])].start/dataSize > f.stripe-f.slots {
				others = append(others, i)
			}
		}

		f.must(f.Erase(key))
		f.must(f.Put(key, data))
		whole, err := os.ReadFile(f.path)
		f.must(err)
		if bytes.Contains(whole, key[:]) || f.Has(key) {
			t.Fatal("some of it is left")
		}
		for _, i := range others {
			other, want := content(first+i, sizes[i])
			if got, _ := f.Get(other, new([]byte)); !bytes.Equal(got, want) {
				t.Fatalf("object %d is gone", i)
			}
		}
	})
}
