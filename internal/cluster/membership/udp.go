package membership

import (
	"context"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	udpInterval = 30 * time.Second
	// UDP counts as blocked after this many pings in a row are lost, while a call after each is answered.
	udpTries = 5
)

// watchUDP finds the members that answer calls and no packets, until ctx ends.
func (m *Membership) watchUDP(ctx context.Context) {
	for pause := time.Second; pace.Sleep(ctx, pause); pause = min(2*pause, udpInterval) {
		members := m.ring.Members()
		blocked := make([]bool, len(members))
		var pings sync.WaitGroup
		for i, member := range members {
			if member.Up && member.ID != m.config.Self.ID {
				pings.Go(func() { blocked[i] = m.blocksUDP(ctx, member.Node) })
			}
		}
		pings.Wait()

		var names []string
		for i, member := range members {
			if blocked[i] {
				names = append(names, member.Name())
			}
		}
		if !slices.Equal(names, m.BlockedUDP()) && len(names) > 0 {
			m.config.Log.Warn("some nodes answer over TCP and not over UDP; open the cluster port for both", "nodes", names)
		}
		m.blockedUDP.Store(&names)
	}
}

func (m *Membership) blocksUDP(ctx context.Context, n chord.Node) bool {
	addr, err := net.ResolveUDPAddr("udp", n.Addr)
	if err != nil {
		return false
	}
	for range udpTries {
		answered := make(chan bool, 1)
		go func() { // a ping takes no context
			_, err := m.gossip.Ping(n.ID.String(), addr)
			answered <- err == nil
		}()
		select {
		case ok := <-answered:
			if ok {
				return false
			}
		case <-ctx.Done():
			return false
		}
		if _, err := m.askWho(ctx, m.control, n); err != nil {
			return false
		}
	}
	return true
}

// BlockedUDP names the members that answer this node over TCP and not over UDP. It takes
// longer to notice when one of those freezes, or is cut off.
func (m *Membership) BlockedUDP() []string {
	if names := m.blockedUDP.Load(); names != nil {
		return *names
	}
	return nil
}
