package soak

import (
	"context"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A prober keeps asking for acknowledged articles, whatever is happening. A server may defer, or be away, but may not deny one.
type prober struct {
	t      *testing.T
	ledger *ledger

	// excused is held while a denial is among those that docs/failures.md allows.
	excused sync.Mutex

	mu    sync.Mutex
	addrs []string
	asked int
}

func startProber(t *testing.T, l *ledger) (p *prober, stop func()) {
	p = &prober{t: t, ledger: l}
	ctx, cancel := context.WithCancel(t.Context())
	var probing sync.WaitGroup
	probing.Go(func() {
		for rng := rand.New(rand.NewPCG(1, 0)); pace.Sleep(ctx, 40*time.Millisecond); {
			p.probe(rng)
		}
	})
	return p, func() {
		cancel()
		probing.Wait()
		if p.asked == 0 && !t.Failed() {
			t.Error("no server answered the prober")
		}
	}
}

func (p *prober) watch(sites []*tc.Site) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.addrs = nil
	for _, s := range sites {
		p.addrs = append(p.addrs, s.Settings.NNTP)
	}
}

// probe asks one server for the newest article, which it is likeliest to lack, and for any other.
func (p *prober) probe(rng *rand.Rand) {
	p.excused.Lock()
	defer p.excused.Unlock()
	p.mu.Lock()
	addrs := p.addrs
	p.mu.Unlock()
	ids := p.ledger.ids()
	if len(addrs) == 0 || len(ids) == 0 {
		return
	}
	addr := addrs[rng.IntN(len(addrs))]
	c, err := dial(addr)
	if err != nil {
		return
	}
	defer c.Close()
	for _, id := range []string{ids[len(ids)-1], ids[rng.IntN(len(ids))]} {
		reply, err := c.Ask("BODY "+id, 222)
		if reply.Code == 430 {
			p.t.Errorf("%s: %s denies %s", time.Now().Format(time.TimeOnly+".000"), addr, id)
		}
		if err != nil {
			return
		}
		p.asked++
		if body, err := block(c); err == nil && body != p.ledger.body(id)+"\n" {
			p.t.Errorf("%s gives the wrong body for %s", addr, id)
		}
	}
}

// excuseDenials stops the prober until the function that it returns has seen the cluster whole again.
func (c chaos) excuseDenials() (resume func()) {
	c.prober.excused.Lock()
	return func() {
		defer c.prober.excused.Unlock()
		c.awaitSafety()
	}
}
