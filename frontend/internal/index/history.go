package index

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/recent"
)

// A State is what history says of a Message-ID.
type State byte

// The states. Their values are stored.
const (
	Unknown State = 0
	Listed  State = 1
	Hidden  State = 2 // logged for other sites, and not shown at this one
	Expired State = 3
	Refused State = 4 // when offered from outside; another site may yet announce it
	Awaited State = 5 // it has been cancelled, and has yet to come
	Purged  State = 6 // it may never come again

	// Unjudged is logged, and on the Docket. It is stored as Hidden with a mark, which older releases pass over.
	Unjudged State = 7
)

// A Record is one entry of history. It holds enough to fetch a body.
type Record struct {
	State     State
	Key       chord.ID
	Sequence  uint64
	BodyBytes int64

	awaiting Withdrawal // if Awaited
}

// New reports whether the article has neither come nor been refused.
func (r *Record) New() bool { return r.State == Unknown || r.State == Awaited }

// Logged reports whether the log holds the article. Only then are the other fields
// set, but for the key of an article that was purged.
func (r *Record) Logged() bool { return r.State == Listed || r.State == Hidden || r.State == Unjudged }

// Announced reports whether the log holds the article, once did, or never may.
func (r *Record) Announced() bool { return r.Logged() || r.State == Expired || r.State == Purged }

// logged is the Record of an article in the log, without pointers for the collector to scan.
type logged struct {
	key       chord.ID
	sequence  uint64
	bodyBytes int32
	state     State
}

func (x *Index) noteRecent(id string, r Record) {
	x.sieve.Add([]byte(id))
	if r.Logged() {
		x.recent.Set(recent.Hash(id), logged{r.Key, r.Sequence, int32(r.BodyBytes), r.State})
	} else {
		x.recent.Forget(recent.Hash(id))
	}
}

// History returns what is known of a Message-ID.
func (x *Index) History(id string) (Record, error) {
	if l, found := x.recent.Get(recent.Hash(id)); found {
		return Record{State: l.state, Key: l.key, Sequence: l.sequence, BodyBytes: int64(l.bodyBytes)}, nil
	}
	var r Record
	if _, err := x.sieve.Get([]byte(id), r.decode); err != nil || r.Sequence > x.synced.Load() {
		return Record{}, err
	}
	return r, nil
}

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

const unjudgedMark = 1

func (r *Record) encode() []byte {
	b := append(make([]byte, 0, 48), byte(r.State))
	if r.Logged() {
		b = binary.AppendUvarint(binary.AppendUvarint(append(b, r.Key[:]...), r.Sequence), uint64(r.BodyBytes))
	}
	if r.State == Unjudged {
		b[0] = byte(Hidden)
		b = append(b, unjudgedMark)
	}
	if r.State == Purged {
		b = append(b, r.Key[:]...)
	}
	if r.State == Awaited {
		words := r.awaiting.Locks
		if r.awaiting.Unlocked {
			words = append(slices.Clip(words), "unlocked")
		}
		if r.awaiting.Forced {
			words = []string{"forced"}
		}
		b = append(b, strings.Join(words, " ")...)
	}
	return b
}

var errBadRecord = errors.New("a history entry is malformed")

func (r *Record) decode(b []byte) error {
	if len(b) == 0 {
		return errBadRecord
	}
	*r = Record{State: State(b[0])}
	if r.State == Awaited {
		for word := range strings.FieldsSeq(string(b[1:])) {
			switch word {
			case "unlocked":
				r.awaiting.Unlocked = true
			case "forced":
				r.awaiting.Forced = true
			default:
				r.awaiting.Locks = append(r.awaiting.Locks, word)
			}
		}
	}
	if r.State == Purged {
		copy(r.Key[:], b[1:])
	}
	if !r.Logged() {
		return nil
	}
	rest := b[min(len(b), 1+len(r.Key)):] // after the state and the key
	sequence, width := binary.Uvarint(rest)
	size, sizeWidth := binary.Uvarint(rest[max(width, 0):])
	if width <= 0 || sizeWidth <= 0 {
		return errBadRecord
	}
	if marks := rest[width+sizeWidth:]; r.State == Hidden && len(marks) > 0 && marks[0] == unjudgedMark {
		r.State = Unjudged
	}
	r.Key = chord.ID(b[1:])
	r.Sequence = sequence
	r.BodyBytes = int64(size)
	return nil
}
