package reader

import (
	"context"
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// arrivalPatience is how long a client is kept waiting for an article that another front end has.
const arrivalPatience = 5 * time.Second

// Others are the other front ends, as a flood.Flooder reaches them.
type Others interface {
	// Solitary reports whether there are none.
	Solitary() bool
	// HeldElsewhere reports for each Message-ID whether one of them has the article.
	// It fails if too few answer to be sure of a no.
	HeldElsewhere(ctx context.Context, ids []string) ([]bool, error)
}

// An Input is the requests that a client has sent ahead. One question to the other
// front ends covers them all, so that a missing article does not cost a round trip each.
type Input interface {
	// Upcoming returns the Message-IDs in the requests that have come, and have yet to run.
	Upcoming() []string
	// Reads returns a number that changes whenever more requests come.
	Reads() uint64
}

// hearsay is what the other front ends have said of some Message-IDs. It holds only for
// requests that had come before they were asked.
type hearsay struct {
	reads uint64 // of the Input
	held  map[string]bool
	sure  bool // enough have answered to trust a no
}

// mayCome reports whether a look that found nothing could yet find an article. One that
// the client may not read must look like one that has yet to come.
func mayCome(a Article, err error) bool {
	return errors.Is(err, ErrNoArticle) && (!a.record.Announced() || a.record.State == index.Listed)
}

// byIDAfterAsking is ByID for an article that the index lacks.
func (v *View) byIDAfterAsking(id string) (Article, error) {
	v.library.await(v.library.config.CaughtUp) // just after a start, the others may be starting too
	_, asked := v.hearsay.held[id]
	if !asked || v.hearsay.reads != v.scope.Input.Reads() {
		v.askOthers(id)
	}
	if v.hearsay.held[id] {
		if err := v.library.awaitArrival(id); err != nil {
			return Article{}, err
		}
	}
	a, err := v.Listed(id)
	if mayCome(a, err) && !v.hearsay.sure {
		return a, ErrCatchingUp
	}
	return a, err
}

func (v *View) askOthers(id string) {
	config := &v.library.config
	ids := []string{id}
	for _, next := range v.scope.Input.Upcoming() {
		if mayCome(v.Listed(next)) {
			ids = append(ids, next)
		}
	}
	held, err := config.Others.HeldElsewhere(config.Closing, ids)
	v.hearsay = hearsay{reads: v.scope.Input.Reads(), held: make(map[string]bool, len(ids)), sure: err == nil}
	for i, asked := range ids {
		v.hearsay.held[asked] = held[i]
	}
}

// awaitArrival waits for the flood to bring an article.
func (l *Library) awaitArrival(id string) error {
	patienceEnds := time.After(arrivalPatience)
	for {
		grown := l.index.Grown()
		record, err := l.index.History(id)
		if err != nil || record.Announced() {
			return err
		}
		if l.index.CheckRoom() != nil {
			return ErrCatchingUp
		}
		select {
		case <-grown:
		case <-patienceEnds:
			return ErrCatchingUp
		case <-l.config.Closing.Done():
			return ErrCatchingUp
		}
	}
}
