package flood

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

var errNoWitness = errors.New("no other front end is up to hold the announcement")

// witnesses returns the front ends that are up and may witness. They are those of other
// sites or, if the cluster has none, of this one.
func (f *Flooder) witnesses() (up []chord.Node) {
	others := f.config.Dialer.Others()
	elsewhere := slices.ContainsFunc(others, func(m chord.Member) bool { return m.Site != f.self.Site })
	for _, m := range others {
		if m.Up && (m.Site != f.self.Site || !elsewhere) {
			up = append(up, m.Node)
		}
	}
	return up
}

// Witnessable returns an error if Witness is bound to fail. It is asked for every offer,
// so it answers the usual cases without making a list.
func (f *Flooder) Witnessable() error {
	solitary := true
	for m := range f.config.Ring.All() {
		if !m.Frontend || m.ID == f.self.ID {
			continue
		}
		if m.Up && m.Site != f.self.Site {
			return nil
		}
		solitary = false
	}
	if solitary || f.config.Alone || len(f.witnesses()) > 0 {
		return nil
	}
	return errNoWitness
}

// Witness has another front end sync new announcements. It returns the identity of
// that one's log, or 0 if none is needed, and for each announcement whether it was
// taken. One is not if the witness has another article with its ID.
func (f *Flooder) Witness(announcements []*index.Announcement) (index.LogID, []bool, error) {
	f.witnessing.Lock()
	defer f.witnessing.Unlock()
	candidates := f.witnesses()
	slices.SortStableFunc(candidates, func(a, b chord.Node) int { return f.shunned[a.ID].Compare(f.shunned[b.ID]) })
	failure := errNoWitness
	for len(candidates) > 0 {
		next := max(0, f.firstQuick(candidates))
		peer := candidates[next]
		candidates = slices.Delete(candidates, next, next+1)
		passOver := func() bool { return f.isSlow(peer) && f.firstQuick(candidates) >= 0 }

		reused := f.witness != nil && f.witness.Peer == peer
		taken, err := f.tell(peer, announcements, passOver)
		if err != nil && reused && !errors.Is(err, os.ErrDeadlineExceeded) && !passOver() { // the peer may have closed an idle link
			taken, err = f.tell(peer, announcements, passOver)
		}
		if err == nil {
			return f.witness.PeerLog, taken, nil
		}
		f.shunned[peer.ID] = time.Now()
		failure = fmt.Errorf("%s did not take the announcement: %w", peer.Name(), err)
	}
	if f.Alone() {
		return 0, slices.Repeat([]bool{true}, len(announcements)), nil
	}
	return 0, nil, failure
}

func (f *Flooder) isSlow(peer chord.Node) bool {
	return slices.Contains(f.config.Disks.Slow(), peer.ID)
}

// firstQuick returns the place of the first peer whose disk is not slow, or -1.
func (f *Flooder) firstQuick(peers []chord.Node) int {
	return slices.IndexFunc(peers, func(peer chord.Node) bool { return !f.isSlow(peer) })
}

// tell sends announcements to one peer. It gives up if the peer's disk is slow and passOver agrees.
func (f *Flooder) tell(peer chord.Node, announcements []*index.Announcement, passOver func() bool) (taken []bool, err error) {
	if f.witness != nil && f.witness.Peer != peer {
		f.dropWitness()
	}
	ctx := f.closing
	if f.witness == nil {
		ctx, f.hangUp = context.WithCancel(ctx)
	}
	hangUp := f.hangUp
	stop := f.config.Disks.Watch(peer.ID, func() {
		if passOver() {
			hangUp()
		}
	})
	defer stop()
	if f.witness == nil {
		f.witness, err = f.config.Dialer.Dial(ctx, peer)
	}
	if err == nil {
		err = f.witness.SendGroups()
	}
	if err == nil {
		taken, err = take(f.witness, announcements)
	}
	if err != nil {
		f.dropWitness()
	}
	return taken, err
}

func (f *Flooder) dropWitness() {
	f.hangUp()
	f.witness = nil
}
