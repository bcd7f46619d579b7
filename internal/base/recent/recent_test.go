package recent

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestTableIsNeverStaleAndKeepsTheNewest(t *testing.T) {
	table := New[int](4096)
	want := make(map[Key]int)
	rng := rand.New(rand.NewPCG(1, 0))
	for step := 1; step < 50_000; step++ {
		k := Hash(fmt.Sprint(rng.IntN(10_000)))
		if got, found := table.Get(k); found && got != want[k] {
			t.Fatalf("got %d, want %d", got, want[k])
		}
		want[k] = step
		if step%5 == 0 {
			table.Forget(k)
			delete(want, k)
			continue
		}
		table.Set(k, step)
		if got, _ := table.Get(k); got != step {
			t.Fatalf("value %d was not kept", step)
		}
	}
	if len(table.sets)*ways != 4096 {
		t.Errorf("it has room for %d", len(table.sets)*ways)
	}
}
