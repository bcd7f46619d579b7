// Package batch turns many small requests into few large ones.
package batch

import "sync"

// A Queue hands its items to Run, in order. An item that finds a worker free
// goes at once; those that arrive meanwhile go together. So batches grow with the
// load and no timer adds delay. An idle Queue has no goroutine.
//
// The Queue has no bound of its own: callers hold a budget for what they add.
type Queue[T any] struct {
	Run      func([]T)
	Workers  int         // calls of Run at once; 0 means 1
	MaxItems int         // in a batch; 0 for no limit
	MaxBytes int         // in a batch of more than one item, if Size is set
	Size     func(T) int // optional

	mu      sync.Mutex
	waiting []T
	busy    int
	workers sync.WaitGroup
}

// Add queues items. It does not block.
func (q *Queue[T]) Add(items ...T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, items...)
	if len(items) > 0 && q.busy < max(q.Workers, 1) {
		q.busy++
		q.workers.Go(q.work)
	}
}

// Wait returns when every item has been run. No Add may overlap it.
func (q *Queue[T]) Wait() { q.workers.Wait() }

func (q *Queue[T]) work() {
	for batch := q.take(); batch != nil; batch = q.take() {
		q.Run(batch)
	}
}

// take returns the next batch, or retires the worker and returns nil.
func (q *Queue[T]) take() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		q.busy--
		return nil
	}
	n := q.batchLength()
	batch := q.waiting[:n:n]
	q.waiting = q.waiting[n:]
	if len(q.waiting) == 0 {
		q.waiting = nil
	}
	return batch
}

func (q *Queue[T]) batchLength() int {
	n := len(q.waiting)
	if q.MaxItems > 0 {
		n = min(n, q.MaxItems)
	}
	if q.Size != nil {
		bytes := 0
		for i, item := range q.waiting[:n] {
			bytes += q.Size(item)
			if bytes > q.MaxBytes && i > 0 {
				return i
			}
		}
	}
	return n
}
