package flood

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

var errNoWitness = errors.New("no other front end is up to hold the announcement")

// witnesses returns the front ends that are up and may witness, and whether one is
// needed. They are those of other sites or, if the cluster has none, of this one.
func (f *Flooder) witnesses() (up []chord.Node, needed bool) {
	others, site := f.others(), f.config.Ring.Self().Site
	elsewhere := slices.ContainsFunc(others, func(m chord.Member) bool { return m.Site != site })
	for _, m := range others {
		if m.Up && (m.Site != site || !elsewhere) {
			up = append(up, m.Node)
		}
	}
	return up, len(others) > 0 && !f.config.Alone
}

// Witnessable returns an error if Witness is bound to fail.
func (f *Flooder) Witnessable() error {
	if up, needed := f.witnesses(); needed && len(up) == 0 {
		return errNoWitness
	}
	return nil
}

// Witness has another front end sync new announcements. It returns the identity of
// that one's log, or 0 if none is needed, and for each announcement whether it was
// taken. One is not if the witness has another article with its ID.
func (f *Flooder) Witness(announcements []*index.Announcement) (index.LogID, []bool, error) {
	f.witnessing.Lock()
	defer f.witnessing.Unlock()
	candidates, needed := f.witnesses()
	slices.SortStableFunc(candidates, func(a, b chord.Node) int { return f.shunned[a.ID].Compare(f.shunned[b.ID]) })
	failure := errNoWitness
	for _, peer := range candidates {
		reused := f.witness != nil && f.witness.peer == peer
		taken, err := f.tell(peer, announcements)
		if err != nil && reused && !timedOut(err) { // the peer may have closed an idle link
			taken, err = f.tell(peer, announcements)
		}
		if err == nil {
			return f.witness.log, taken, nil
		}
		f.shunned[peer.ID] = time.Now()
		failure = fmt.Errorf("%s did not take the announcement: %w", peer.Name(), err)
	}
	if !needed {
		return 0, slices.Repeat([]bool{true}, len(announcements)), nil
	}
	return 0, nil, failure
}

func (f *Flooder) tell(peer chord.Node, announcements []*index.Announcement) (taken []bool, err error) {
	if f.witness != nil && f.witness.peer != peer {
		f.dropWitness()
	}
	if f.witness == nil {
		if f.witness, err = f.dial(f.closing, peer, false); err != nil {
			return nil, err
		}
	}
	if err = f.witness.sendGroups(); err == nil {
		taken, err = f.witness.take(announcements)
	}
	if err != nil {
		f.dropWitness()
	}
	return taken, err
}

func (f *Flooder) dropWitness() {
	f.witness.close()
	f.witness = nil
}

func timedOut(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }
