package index

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/chord"
)

const usualRecordSize = 64

var errBadRecord = errors.New("a history entry is malformed")

// lapses reports whether history may forget an ID in this state.
func (s State) lapses() bool { return s == Expired || s == Refused || s == Awaited }

func (r *Record) append(b []byte) []byte {
	b = append(b, byte(r.State))
	if r.lapses() {
		b = binary.AppendUvarint(b, uint64(r.forgetAt))
		return append(b, r.awaiting.words()...)
	}
	b = append(b, r.Key[:]...)
	b = binary.AppendUvarint(b, r.Sequence)
	return binary.AppendUvarint(b, uint64(r.BodyBytes))
}

// decodeRecord takes no bytes for an ID that is Unknown.
func decodeRecord(b []byte) (r Record, err error) {
	if len(b) == 0 {
		return r, nil
	}
	r.State = State(b[0])
	if !r.lapses() {
		_, err = r.decodePlace(b[1:])
		return r, err
	}
	forgetAt, width := binary.Uvarint(b[1:])
	if width <= 0 {
		return r, errBadRecord
	}
	r.forgetAt = int64(forgetAt)
	r.awaiting = parseWords(string(b[1+width:]))
	return r, nil
}

// decodePlace reads the key, the sequence and the size, and returns what comes after them.
func (r *Record) decodePlace(b []byte) (rest []byte, err error) {
	rest = b[min(len(b), len(r.Key)):]
	sequence, width := binary.Uvarint(rest)
	size, sizeWidth := binary.Uvarint(rest[max(width, 0):])
	if width <= 0 || sizeWidth <= 0 {
		return nil, errBadRecord
	}
	r.Key = chord.ID(b)
	r.Sequence = sequence
	r.BodyBytes = int64(size)
	return rest[width+sizeWidth:], nil
}

// forgotten reports whether an encoded record no longer counts.
func (x *Index) forgotten(record []byte) bool {
	if !State(record[0]).lapses() {
		return false
	}
	forgetAt, _ := binary.Uvarint(record[1:])
	return forgetAt != 0 && int64(forgetAt) <= x.forgetUpTo.Load()
}

// words spell the rights of the cancels that wait for an article.
func (w Withdrawal) words() string {
	switch {
	case w.Forced:
		return "forced"
	case w.Unlocked:
		return strings.Join(append(slices.Clip(w.Locks), "unlocked"), " ")
	}
	return strings.Join(w.Locks, " ")
}

func parseWords(words string) (w Withdrawal) {
	for word := range strings.FieldsSeq(words) {
		switch word {
		case "unlocked":
			w.Unlocked = true
		case "forced":
			w.Forced = true
		default:
			w.Locks = append(w.Locks, word)
		}
	}
	return w
}
