package index

import (
	"crypto/sha256"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/lookup"
)

// A State is what history says of a Message-ID.
type State byte

// The states. Their values are stored.
const (
	Unknown  State = 0
	Listed   State = 1
	Hidden   State = 2 // logged for other sites, and not shown at this one
	Expired  State = 3
	Refused  State = 4 // when offered from outside; another site may yet announce it
	Awaited  State = 5 // it has been cancelled, and has yet to come
	Purged   State = 6 // it may never come again
	Unjudged State = 7 // logged, and on the Docket
)

// New reports whether the article has neither come nor been refused.
func (s State) New() bool { return s == Unknown || s == Awaited }

// Logged reports whether the log holds the article.
func (s State) Logged() bool { return s == Listed || s == Hidden || s == Unjudged }

// Announced reports whether the log holds the article, once did, or never may.
func (s State) Announced() bool { return s.Logged() || s == Expired || s == Purged }

// A Record is one entry of history. It holds enough to fetch a body. Its key, sequence and
// size are set only if the article is Logged, but for the key of one that was purged.
type Record struct {
	State
	Key       chord.ID
	Sequence  uint64
	BodyBytes int64

	awaiting Withdrawal // if Awaited
	forgetAt int64      // in Unix seconds, if Expired, Refused or Awaited; 0 for never
}

// historyKeySize is so large that nobody can make an ID that passes for another's.
const historyKeySize = 16

func historyKey(id string) (key lookup.Key) {
	hash := sha256.Sum256(append(make([]byte, 0, 256), id...)) // on the stack
	copy(key[:], hash[:historyKeySize])
	return key
}

// History returns what is known of a Message-ID.
func (x *Index) History(id string) (Record, error) {
	value, err := x.history.Get(historyKey(id))
	if err != nil {
		return Record{}, err
	}
	return decodeRecord(value)
}

func historyKeys(ids []string) []lookup.Key {
	keys := make([]lookup.Key, len(ids))
	for i, id := range ids {
		keys[i] = historyKey(id)
	}
	return keys
}

// Glance gives the states of some Message-IDs, for offers from outside. It seldom needs a read.
// But about one ID in 10^12 is said to be Listed though it is not, so nothing may be stored on its word.
func (x *Index) Glance(ids []string) ([]State, error) {
	kinds, err := x.history.Kinds(historyKeys(ids))
	states := make([]State, len(kinds))
	for i, kind := range kinds {
		states[i] = State(kind)
	}
	return states, err
}

// PreloadHistory has the disk start to read what History will need for some Message-IDs.
func (x *Index) PreloadHistory(ids []string) { x.history.Preload(historyKeys(ids)) }

// Find returns what is known of a Message-ID, and its entry if that is in the log.
func (x *Index) Find(id string) (record Record, entry Entry, found bool, err error) {
	record, err = x.History(id)
	if err != nil || !record.Logged() {
		return record, entry, false, err
	}
	entry, found, err = x.Entry(record.Sequence)
	if err != nil || found || record.State != Unjudged {
		return record, entry, found, err
	}
	// A verdict may have moved it between the two looks. That happens only once.
	record, err = x.History(id)
	if err != nil || !record.Logged() {
		return record, entry, false, err
	}
	entry, found, err = x.Entry(record.Sequence)
	return record, entry, found, err
}
