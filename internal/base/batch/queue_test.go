package batch

import (
	"reflect"
	"testing"
)

func TestItemsThatWaitGoTogetherWithinTheLimits(t *testing.T) {
	started, proceed := make(chan struct{}), make(chan struct{})
	var batches [][]int
	q := Queue[int]{MaxItems: 3, MaxBytes: 10, Size: func(n int) int { return n }, Run: func(batch []int) {
		if batches = append(batches, batch); len(batches) == 1 {
			close(started)
			<-proceed
		}
	}}
	q.Add(1)
	<-started
	for _, n := range []int{1, 1, 1, 1, 9, 50, 2} {
		q.Add(n)
	}
	close(proceed)
	q.Wait()
	q.Add(7)
	q.Wait()

	if want := [][]int{{1}, {1, 1, 1}, {1, 9}, {50}, {2}, {7}}; !reflect.DeepEqual(batches, want) {
		t.Errorf("got %v, want %v", batches, want)
	}
}
