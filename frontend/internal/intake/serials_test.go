package intake

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

func TestSpansHoldTheNumbersThatWereAdded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var set spans
		var added [64]bool
		for _, n := range rapid.SliceOfN(rapid.Uint64Range(0, 63), 0, 200).Draw(t, "numbers") {
			set = set.with(n)
			added[n] = true
		}
		for first := range added {
			for end := first + 1; end <= len(added); end++ {
				if set.cover(span{uint64(first), uint64(end)}) == slices.Contains(added[first:end], false) {
					t.Fatalf("%v is wrong about %d up to %d", set, first, end)
				}
			}
		}
	})
}

func settleOne(g *register, serial index.Serial) {
	g.settle([]*index.Arrival{{Announcement: index.Announcement{Serial: serial}}})
}

func TestASerialIsWantedOfOneSenderAtATimeUntilItIsSettled(t *testing.T) {
	type modelClaim struct {
		holder *Sender
		until  time.Time
	}
	rapid.Check(t, func(t *rapid.T) {
		g := newRegister()
		senders := []*Sender{new(Sender), new(Sender), new(Sender)}
		now := time.Unix(0, 0)
		settled := make(map[index.Serial]bool)
		claimed := make(map[index.Serial]modelClaim)
		drawSerial := func(t *rapid.T) index.Serial {
			return index.Serial{Run: rapid.Uint64Range(1, 2).Draw(t, "run"), Number: rapid.Uint64Range(1, 16).Draw(t, "number")}
		}
		drawSender := func(t *rapid.T) *Sender { return senders[rapid.IntRange(0, 2).Draw(t, "sender")] }
		t.Repeat(map[string]func(*rapid.T){
			"wait": func(*rapid.T) { now = now.Add(announcementLapse / 2) },
			"settle": func(t *rapid.T) {
				serial := drawSerial(t)
				settleOne(g, serial)
				settled[serial] = true
			},
			"hang up": func(t *rapid.T) {
				who := drawSender(t)
				g.dropClaims(who)
				for serial, c := range claimed {
					if c.holder == who {
						delete(claimed, serial)
					}
				}
			},
			"offer": func(t *rapid.T) {
				who := drawSender(t)
				serial := drawSerial(t)
				for _, got := range g.offer(who, serial, rapid.IntRange(1, 16).Draw(t, "count"), now) {
					want := Wanted
					switch c := claimed[serial]; {
					case settled[serial]:
						want = Unwanted
					case c.holder != who && now.Before(c.until):
						want = Later
					default:
						claimed[serial] = modelClaim{who, now.Add(announcementLapse)}
					}
					if got != want {
						t.Fatalf("%v: the answer is %v, and not %v", serial, got, want)
					}
					serial = serial.Next()
				}
			},
		})
	})
}

// Its witness may hold an article that then fails here. The flood must be able to bring it back.
func TestOwnSerialIsPutOffUntilItsArticleHasAnOutcome(t *testing.T) {
	g := newRegister()
	var logged, failed, waiting index.Announcement
	g.give([]*index.Announcement{&logged, &failed, &waiting})
	settleOne(g, logged.Serial)
	g.release(logged.Serial)
	g.release(failed.Serial)
	got := g.offer(new(Sender), logged.Serial, 3, time.Now())
	if !slices.Equal(got, []Answer{Unwanted, Wanted, Later}) {
		t.Errorf("the answers are %v", got)
	}
}

func TestWhatTheRegisterForgetsIsWanted(t *testing.T) {
	g := newRegister()
	answer := func(run, number uint64) Answer {
		return g.offer(new(Sender), index.Serial{Run: run, Number: number}, 1, time.Now())[0]
	}
	for n := range uint64(maxSpans + 1) {
		settleOne(g, index.Serial{Run: 1, Number: 2 * n})
	}
	if answer(1, 0) != Wanted || answer(1, 2) != Unwanted || answer(1, 3) != Wanted {
		t.Error("it is not just the lowest span that is forgotten")
	}
	for run := range uint64(maxRuns) {
		settleOne(g, index.Serial{Run: 2 + run, Number: 1})
	}
	if answer(2, 1) != Unwanted || answer(1, 2) != Wanted || len(g.runs) != maxRuns {
		t.Error("it is not just the idlest run that is forgotten")
	}
}
