package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/internal/node"
)

const (
	// shutdownGrace is how long a stopping node waits for slow clients and peers.
	shutdownGrace = 8 * time.Second
	// stopLimit is how long it waits for anything, such as a disk that hangs.
	stopLimit = 15 * time.Second
	// lastWords is how long it then waits for its log, which may be on that disk.
	lastWords = time.Second
)

func stop(n *node.Node) error {
	ctx, cancel := context.WithTimeout(context.Background(), shutdownGrace)
	defer cancel()
	return n.Close(ctx)
}

// A stopGuard ends a process that should have stopped and has not. That is as safe as a
// crash: nothing is acknowledged before it is synced.
type stopGuard struct {
	data   string
	report func(error)
	exit   func()
}

// arm starts the countdown. cause is why the node has failed, or nil if it was told to stop.
func (g stopGuard) arm(cause error) {
	time.AfterFunc(stopLimit, func() {
		unlogged := time.AfterFunc(lastWords, g.exit)
		late := fmt.Errorf("gave up on a clean stop after %v, which loses nothing that was acknowledged", stopLimit)
		if cause == nil {
			late = fmt.Errorf("%w; check the disk of %s", late, g.data)
		}
		g.report(errors.Join(cause, late))
		if unlogged.Stop() {
			g.exit()
		}
	})
}
