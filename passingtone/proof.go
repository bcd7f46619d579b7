package passingtone

import (
	"context"
	"sync"
)

// A Proof is one node's part in showing that every object has its copies.
//
// A node has proved a situation when it has made its offers in a thorough round, and a round
// has then found nothing to fetch. What one node fetches its neighbours may lack, so it
// gives them cause to doubt before it claims a proof of its own. So does an offer. It does the same
// after its situation has changed, since a neighbour that was frozen has seen no change, and
// after a put has fallen short.
//
// Thus the cluster is whole if, at one moment, all storage nodes have proved the present
// situation. Nobody can ask them all at one moment, so ask twice. If each gives the same Proof
// both times, they all held in between.
type Proof struct {
	Situation uint64 // 0 if the node has no proof; see [Maintainer.Situation]
	Doubts    uint64 // how often it has had cause to compare again
}

// A prover keeps a node's Proof.
type prover struct {
	mu      sync.Mutex
	proof   Proof
	mishaps int64 // as last counted
}

// doubt gives the proof up, and keeps the round under way from restoring it.
func (p *prover) doubt() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.proof = Proof{Doubts: p.proof.Doubts + 1}
}

// current returns the proof, which is given up if there have been more mishaps: objects
// that the store has dropped as damaged, and puts that have fallen short.
func (p *prover) current(mishaps int64) Proof {
	p.mu.Lock()
	defer p.mu.Unlock()
	if mishaps > p.mishaps {
		p.mishaps = mishaps
		p.proof = Proof{Doubts: p.proof.Doubts + 1}
	}
	return p.proof
}

// conclude proves a situation, unless there has been cause to doubt since a round began.
func (p *prover) conclude(began Proof, situation uint64) (proved bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	proved = p.proof.Doubts == began.Doubts
	if proved {
		p.proof.Situation = situation
	}
	return proved
}

func (m *Maintainer) proof() Proof {
	if m.config.Store == nil {
		return Proof{}
	}
	return m.prover.current(m.config.Store.Damaged() + m.config.DHT.Shortfalls())
}

// Situation returns what the storage nodes must all have proved for every object to have its
// copies on those that are up now. It stands for those nodes, and for the number of copies.
func (m *Maintainer) Situation() uint64 {
	seen := m.look()
	return situation{up: seen.up(), k: seen.k}.digest()
}

// askForRechecks tells this node's neighbours that it has objects which they may lack.
func (m *Maintainer) askForRechecks(ctx context.Context, tasks []Task) error {
	for _, task := range tasks {
		if err := (remote{m, task.Partner}).recheck(ctx); err != nil {
			return err
		}
	}
	return nil
}
