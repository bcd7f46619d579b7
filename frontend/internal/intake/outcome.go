package intake

import (
	"errors"
	"fmt"
)

// A Fate is what became of an article.
type Fate int

// The fates.
const (
	Deferred  Fate = iota // nothing is kept of it, and a later try may succeed
	Stored                // it is safe
	Duplicate             // history has its Message-ID already
	Rejected              // it has a fault, and another try will not help
	Mailed                // it is a post, and has gone to its moderator
	Absent                // only a number was given, and its article is not here
)

// An Outcome is intake's answer to an article.
type Outcome struct {
	Fate Fate
	ID   string // "" if the article did not come far enough to have one
	// Reason says why it is a Duplicate, Rejected or Deferred.
	Reason string
	// Clash says, for an import, which of its numbers another article has had. It is
	// "" if none has. The article may be Stored all the same.
	Clash string
}

var (
	stored    = Outcome{Fate: Stored}
	duplicate = Outcome{Fate: Duplicate, Reason: "Duplicate"}
)

// A Receipt stands for an article whose outcome may be yet to come.
type Receipt struct {
	done    chan struct{}
	outcome Outcome
}

// Done returns a channel that is closed once the outcome is known.
func (r *Receipt) Done() <-chan struct{} { return r.done }

// Outcome waits for the outcome.
func (r *Receipt) Outcome() Outcome {
	<-r.done
	return r.outcome
}

// A rejection is an error that is the article's own fault.
type rejection struct {
	reason string
	// unknownGroups says that it might pass if this site's list of groups were newer.
	unknownGroups bool
}

func (r rejection) Error() string { return r.reason }

func reject(format string, args ...any) error {
	return rejection{reason: fmt.Sprintf(format, args...)}
}

// failed returns the outcome of an article that has met an error.
func failed(err error) Outcome {
	if _, ownFault := errors.AsType[rejection](err); ownFault {
		return Outcome{Fate: Rejected, Reason: err.Error()}
	}
	return Outcome{Fate: Deferred, Reason: err.Error()}
}
