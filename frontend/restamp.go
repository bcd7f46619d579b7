package frontend

import (
	"context"
	"errors"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/merkle"
)

type (
	// A Restamping gives a new Expiry to the articles that had entered the cluster At some
	// time, but for those that had expired or been Recycled by then.
	Restamping = index.Restamping
	// Restampings are applied in order. Their Edition tells one list from another.
	Restampings = index.Restampings
	// A Forecast tallies the articles that a Restamping would have Gone at once, those
	// that would go Sooner or Later, and those Unchanged.
	Forecast = index.Forecast
	// A Tally is a number of Articles and their Bytes.
	Tally = index.Tally
)

// Foresee returns what one more Restamping would do. It reads the whole log.
func (s *Server) Foresee(ctx context.Context, next Restamping) (Forecast, error) {
	if !s.caughtUp() {
		return Forecast{}, errors.New("this front end is still catching up, and would count too few articles; try again, or ask another")
	}
	return s.index.Foresee(ctx, next)
}

// Restamped reports whether every article here has been through an edition of [Config.Restampings].
func (s *Server) Restamped(edition uint64) bool { return s.index.Restamped(edition) }

// A ChangeCursor is a place in a front end's change list. The zero cursor is its start.
type ChangeCursor struct{ Log, Sequence uint64 }

// ChangesComplete reports whether the change list has all that this front end will note for an edition.
func (s *Server) ChangesComplete(edition uint64) bool { return s.caughtUp() && s.Restamped(edition) }

// Changes returns the next of the expiry times that unfinished restampings have changed. The host
// takes them to the stores, and then calls the restampings Finished. Until then, history forgets nothing.
func (s *Server) Changes(after ChangeCursor, limit int) (changes []merkle.Entry, reached ChangeCursor, err error) {
	if !s.work.Begin() { // other nodes may still ask
		return nil, after, errStopping
	}
	defer s.work.End()
	reached.Log = uint64(s.index.ID())
	if after.Log != reached.Log {
		after.Sequence = 0
	}
	changes, reached.Sequence, err = s.index.Changes(after.Sequence, limit)
	return changes, reached, err
}

func (s *Server) caughtUp() bool { return s.flooder.CaughtUp().IsOpen() || s.flooder.Alone() }
