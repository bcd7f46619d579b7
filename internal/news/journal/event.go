package journal

import (
	"net/netip"
	"time"
)

// A Kind says what happened. Its text is stored, and shown in JSON.
type Kind string

// What happens to an article at the node that it was sent to.
const (
	Accepted  Kind = "accepted"
	Mailed    Kind = "mailed" // to its moderator
	Duplicate Kind = "duplicate"
	Refused   Kind = "refused"
	Deferred  Kind = "deferred"
)

// What happens to an article at any node.
const (
	Hidden     Kind = "hidden"    // by the site policy
	Cancelled  Kind = "cancelled" // by another article, or by the operator
	Purged     Kind = "purged"
	WrittenOff Kind = "written-off" // once it was lost
)

// What an outside peer says of an article.
const (
	PeerAccepted Kind = "peer-accepted"
	PeerRefused  Kind = "peer-refused"  // once it had seen the article
	PeerDeclined Kind = "peer-declined" // the offer
	PeerDeferred Kind = "peer-deferred"
)

// What clients do.
const (
	Login         Kind = "login"
	LoginDeferred Kind = "login-deferred" // by trouble or a limit; the password may have been right
	LoginFailed   Kind = "login-failed"
	Session       Kind = "session" // has ended
	Read          Kind = "read"    // some articles of one group, by all readers together
)

// How an article stands now. These are found out when someone asks, and are not stored.
const (
	Listed      Kind = "listed"
	Unlisted    Kind = "unlisted" // it is not hidden, and yet in no group
	Expired     Kind = "expired"
	NotOffered  Kind = "not-offered"  // to an outside peer
	PeerAwaited Kind = "peer-awaited" // the peer has not answered
)

// Gap stands for events that are missing.
const Gap Kind = "gap"

// A Via is the way in which an article has entered the cluster.
type Via string

// The ways.
const (
	Post   Via = "post"
	Feed   Via = "feed"
	Import Via = "import"
)

// An Event is one line of the journal. Each kind uses the fields that apply to it.
type Event struct {
	Time    time.Time
	Kind    Kind
	ID      string // of the article
	Via     Via
	Peer    string // the name of a [[peer]] table
	User    string
	Address netip.Addr // of the client
	Groups  []string
	Counts
	Detail string // the reason for a verdict, or a peer's words
}

// Counts are the numbers of an Event.
type Counts struct {
	Bytes   int64 // of the article, or of those that a session read
	Expires int64 // the article's expiry in Unix seconds, or 0 if it is kept for ever

	// The articles that a client asked for, posted and fed, whatever became of them, and for how long it was connected.
	Read, Posted, Fed, Seconds int64
}
