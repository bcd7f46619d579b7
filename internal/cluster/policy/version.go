package policy

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A version is the time at which a policy was set, in Unix milliseconds, plus a number of eras.
// So the later of two policies has the higher version, by which the first release judges too.
//
// A policy must also beat the one that it replaces, whatever the clocks say. If that one is a
// little ahead of the clock, the new version is one more. If it is far ahead, a clock is or was
// wrong, and a new era begins. Without eras, one wrong clock would leave all later policies
// ordered by their number, and not by their time.
const (
	era          = 1e13            // more milliseconds than have passed before the year 2286
	slightlySoon = 5 * time.Minute // how far apart two clocks may be that are both right
	maxSeen      = 64              // versions that a policy remembers
)

// SetAt returns when a version was set. If a node of the first release set it, it is no
// later than that: such a node adds one to the version that it has.
func SetAt(version uint64) time.Time { return time.UnixMilli(int64(version % era)) }

func nextVersion(current uint64, now time.Time) uint64 {
	eras := current - current%era
	if SetAt(current).After(now.Add(slightlySoon)) {
		eras += era
	}
	return max(current+1, eras+uint64(max(now.UnixMilli(), 0))%era)
}

// Compare orders two policies. The greater wins.
func Compare(a, b *clusterpb.Policy) int {
	return cmp.Or(cmp.Compare(a.GetVersion(), b.GetVersion()), bytes.Compare(encoding(a), encoding(b)))
}

func encoding(m proto.Message) []byte {
	encoded, _ := proto.MarshalOptions{Deterministic: true}.Marshal(m) // it only breaks a tie
	return encoded
}

// seenIn returns the versions that are known to whoever replaces a charter's policy.
func seenIn(charter *clusterpb.Charter) []uint64 {
	current := charter.GetPolicy()
	seen := append(slices.Clone(current.GetSeen()), current.GetVersion())
	oldest := seen[0]
	for _, loser := range charter.GetOverridden() {
		seen = append(seen, loser.GetVersion())
		seen = append(seen, loser.GetSeen()...)
	}
	seen = slices.DeleteFunc(seen, func(version uint64) bool { return version < oldest })
	slices.Sort(seen)
	seen = slices.Compact(seen)
	return seen[max(0, len(seen)-maxSeen):]
}

// same reports whether two policies are copies of one. Either may have been stored by the
// first release, which drops the fields that it does not know. Those are the last.
func same(a, b *clusterpb.Policy) bool {
	return a.GetVersion() == b.GetVersion() && (bytes.HasPrefix(encoding(a), encoding(b)) || bytes.HasPrefix(encoding(b), encoding(a)))
}

// knewOf reports whether a policy was set in knowledge of a lesser one. Where that
// cannot be told it says yes, so that a node which was merely away raises no alarm.
func knewOf(greater, lesser *clusterpb.Policy) bool {
	if greater.GetVersion() == lesser.GetVersion() {
		return false
	}
	seen := greater.GetSeen()
	return len(seen) == 0 || lesser.GetVersion() < seen[0] || slices.Contains(seen, lesser.GetVersion())
}
