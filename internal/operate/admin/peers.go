package admin

import (
	"context"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/printable"
)

// ListPeers returns a front end's outside peers.
var ListPeers = defineNews("/peers/list", func(_ context.Context, s *frontend.Server, _ Nothing) (Peers, error) {
	return peersOf(s.Stats()), nil
})

// Peers are in the order of the configuration file.
type Peers []Peer

// A Peer is a frontend.PeerStats, under the names that programs rely on.
type Peer struct {
	Name     string `json:"name"`
	To       string `json:"to"`
	Received int64  `json:"received"`
	Refused  int64  `json:"refused"`
	Sent     int64  `json:"sent"`
	Rejected int64  `json:"rejected"`
	Backlog  int64  `json:"backlog"`
	Trouble  string `json:"trouble"`
}

func peersOf(stats frontend.Stats) (peers Peers) {
	for _, p := range stats.Peers {
		p.Trouble = printable.Text(p.Trouble)
		peers = append(peers, Peer(p))
	}
	return peers
}

// State says in a word how feeding the peer goes.
func (p Peer) State() string {
	switch {
	case p.To == "":
		return "inbound"
	case p.Trouble != "":
		return "failing"
	}
	return "ok"
}
