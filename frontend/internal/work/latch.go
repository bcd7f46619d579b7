package work

import "sync"

// A Latch is something that happens once, and can be waited for.
type Latch struct {
	open chan struct{}
	once sync.Once
}

// NewLatch returns a Latch that is shut.
func NewLatch() *Latch { return &Latch{open: make(chan struct{})} }

// Open opens the latch for good.
func (l *Latch) Open() { l.once.Do(func() { close(l.open) }) }

// Opened returns a channel that is closed once the latch is open.
func (l *Latch) Opened() <-chan struct{} { return l.open }

// IsOpen reports whether Open has been called.
func (l *Latch) IsOpen() bool {
	select {
	case <-l.open:
		return true
	default:
		return false
	}
}
