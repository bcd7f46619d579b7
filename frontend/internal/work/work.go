// Package work ends a front end's goroutines, in two steps: first it takes no new
// work, and then it stops waiting for the old.
package work

import (
	"context"
	"sync"
)

// A Group is all the work of one front end.
type Group struct {
	// Closing ends when no new work is to be taken.
	Closing context.Context
	// Aborted ends when work that is under way is to give up.
	Aborted context.Context

	close, abort context.CancelFunc
	starting     sync.Mutex // orders Begin with Close
	running      sync.WaitGroup
}

// NewGroup returns a Group that takes work.
func NewGroup() *Group {
	g := new(Group)
	g.Aborted, g.abort = context.WithCancel(context.Background())
	g.Closing, g.close = context.WithCancel(g.Aborted)
	return g
}

// Begin adds the caller to the work, until it calls End. It reports false if the Group is closing.
func (g *Group) Begin() bool {
	g.starting.Lock()
	defer g.starting.Unlock()
	if g.Closing.Err() != nil {
		return false
	}
	g.running.Add(1)
	return true
}

// End undoes Begin.
func (g *Group) End() { g.running.Done() }

// Go runs a task in the background. The caller must itself be part of the work, so
// that Close cannot have returned.
func (g *Group) Go(task func()) { g.running.Go(task) }

// Close ends Closing, and waits for all work.
func (g *Group) Close() {
	g.starting.Lock()
	g.close()
	g.starting.Unlock()
	g.running.Wait()
}

// Abort ends both contexts.
func (g *Group) Abort() { g.abort() }
