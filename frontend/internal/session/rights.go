package session

// A right is what a client needs for a command.
type right int

const (
	nothing right = iota
	reading
	posting
	feeding
	membership // of the cluster
	operating  // this node
)

func (s *session) has(needed right) bool {
	rights := &s.client.Rights
	switch needed {
	case reading:
		return !rights.Read.IsZero()
	case posting:
		return !rights.Post.IsZero()
	case feeding:
		return !rights.Feed.IsZero()
	case membership:
		return s.kind == Cluster
	case operating:
		return s.kind == Operator
	default:
		return true
	}
}

// denial is the answer to a client that lacks a right.
func (s *session) denial(needed right) refusal {
	switch {
	case needed < membership && s.client.CouldLogIn():
		return errLogInFirst
	case needed == posting:
		return refusal{440, "Posting not permitted"}
	}
	return errForbidden
}
