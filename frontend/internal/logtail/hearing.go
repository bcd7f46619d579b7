package logtail

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	// These bound the bodies that are fetched at once.
	maxCases     = 256
	maxCaseBytes = 16 << 20
	// A slow filter's verdicts take effect this often, and not only at the end of a batch.
	decideEvery = 250 * time.Millisecond
	// lostPatience is how long an article that no node has may wait for a feed to put it back.
	lostPatience = 10 * time.Minute
)

// An exhibit is a case's body, or why there is none.
type exhibit struct {
	body []byte
	err  error
}

// hear tries some of the cases after one sequence and up to another, and returns the sequence to go on after.
// A case with trouble of its own stays on the docket. Trouble that all would meet ends the hearing.
func (v *review) hear(after, upTo uint64) (reached uint64, err error) {
	cases, end, err := v.docket.Read(after, upTo, maxCases)
	if err != nil {
		return after, err
	}
	if len(cases) == 0 {
		return end, nil
	}
	if err := v.ready(); err != nil {
		return after, err
	}

	reached = after
	exhibits := v.fetch(cases)
	for len(exhibits) > 0 {
		rulings, heard, trouble := v.ruleOnSome(cases, exhibits)
		if err := v.docket.Decide(rulings); err != nil { // even when stopped: the filter has counted them
			return reached, err
		}
		if heard > 0 {
			reached = cases[heard-1].Sequence
		}
		if trouble != nil {
			return reached, trouble
		}
		cases = cases[heard:]
		exhibits = exhibits[heard:]
	}
	return reached, nil
}

func (v *review) ready() error {
	if err := v.rules.MayLog(); err != nil {
		return err
	}
	if !v.rules.JudgeFirst {
		return nil
	}
	if err := v.Index.CheckRoom(); err != nil {
		return err
	}
	return v.rules.Servers.Down()
}

// fetch gets the bodies of the first few cases.
func (v *review) fetch(cases []index.Case) []exhibit {
	exhibits := make([]exhibit, len(cases))
	var fetches sync.WaitGroup
	defer fetches.Wait()
	var size int64
	for i := range cases {
		if size >= maxCaseBytes {
			return exhibits[:i]
		}
		if c := &cases[i]; v.needsVerdict(c) {
			size += c.BodyBytes
			fetches.Go(func() { exhibits[i].body, exhibits[i].err = v.Bodies.Get(v.ctx, c.Key) })
		}
	}
	return exhibits
}

func (v *review) needsVerdict(c *index.Case) bool { return v.rules.JudgeFirst && !c.Moot }

// ruleOnSome goes through cases for a moment, and returns how many it has been through.
func (v *review) ruleOnSome(cases []index.Case, exhibits []exhibit) (rulings []index.Ruling, heard int, err error) {
	began := time.Now()
	for ; heard < len(exhibits) && time.Since(began) < decideEvery; heard++ {
		c := &cases[heard]
		verdict, err := v.verdict(c, exhibits[heard])
		switch {
		case err == nil:
			rulings = append(rulings, index.Ruling{Sequence: c.Sequence, Objection: verdict.Reason})
		case v.stopped() || errors.Is(err, filter.ErrUnavailable):
			return rulings, heard, err
		default:
			v.note(fmt.Errorf("%q: %w", c.ID, err))
		}
	}
	return rulings, heard, nil
}

func (v *review) verdict(c *index.Case, e exhibit) (filter.Verdict, error) {
	switch {
	case v.stopped():
		return filter.Verdict{}, v.ctx.Err()
	case !v.needsVerdict(c):
		return filter.Verdict{}, nil
	case errors.Is(e.err, bodies.ErrLost) && c.Waited >= lostPatience:
		return filter.Verdict{Action: filter.Hide, Reason: "no node has its body, so this site's filter could not judge it"}, nil
	case e.err != nil:
		return filter.Verdict{}, fmt.Errorf("cannot get its body: %w", e.err)
	}
	a := &filter.Article{ID: c.ID, Key: c.Key, Source: filter.Announced, Header: c.Header, Body: e.body}
	if c.Imported {
		a.Source = filter.Imported
	}
	verdict, err := v.rules.Servers.Judge(v.ctx, a)
	if err != nil || verdict.Action != filter.Show || v.rules.Program == nil {
		return verdict, err
	}
	return v.rules.Program.Judge(v.ctx, filter.Announced, article.Text(article.Join(c.Header, e.body)))
}
