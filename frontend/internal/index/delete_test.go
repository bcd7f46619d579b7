package index

import (
	"bytes"
	"testing"

	"github.com/cockroachdb/pebble/v2"
)

func TestTheRangesOfSuccessiveDeletionsMeet(t *testing.T) {
	f := newFixture(t)
	defer f.close()
	e := &edit{scratch: &scratch{batch: f.db.NewBatch()}}
	defer func() { f.must(e.batch.Close()) }()
	const runs = 3
	for run := range uint64(runs) {
		var numbers []uint64
		for n := range uint64(leastRange) {
			numbers = append(numbers, 1+run*leastRange+n)
		}
		e.deleteNumbered(numbers, logKey)
	}

	deletions := e.batch.Reader()
	for run := range uint64(runs) {
		kind, start, end, _, err := deletions.Next()
		f.must(err)
		wantStart, wantEnd := logKey(1+run*leastRange), logKey(1+(run+1)*leastRange)
		if kind != pebble.InternalKeyKindRangeDelete || !bytes.Equal(start, wantStart) || !bytes.Equal(end, wantEnd) {
			t.Errorf("deletion %d is a %v from %x to %x; want a range from %x to %x", run, kind, start, end, wantStart, wantEnd)
		}
	}
}
