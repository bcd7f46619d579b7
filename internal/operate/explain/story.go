package explain

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// The kinds of event that only the whole cluster can tell.
const (
	expires     journal.Kind = "expires"
	stored      journal.Kind = "copy"
	lost        journal.Kind = "lost"
	unreachable journal.Kind = "unreachable"
)

// A story is an admin.Story that is being put together.
type story struct {
	admin.Story
	now           time.Time
	past, present []admin.StoryEvent
}

// add takes the zero time for something that holds now.
func (s *story) add(at time.Time, node string, kind journal.Kind, detail string) {
	e := admin.StoryEvent{Time: at.UTC(), Node: node, Kind: journal.Kind(printable.Text(string(kind))), Detail: printable.Text(detail)}
	if !at.IsZero() {
		s.past = append(s.past, e)
		return
	}
	e.Time = s.now
	s.present = append(s.present, e)
}

func (s *story) hear(node string, a answer) {
	switch {
	case status.Code(a.err) == codes.Unimplemented:
		s.Gaps = append(s.Gaps, node+" runs a release that keeps no journal")
	case status.Code(a.err) == codes.Canceled, status.Code(a.err) == codes.DeadlineExceeded: // gRPC's words would not help
		s.Gaps = append(s.Gaps, node+" did not answer")
	case a.err != nil:
		s.Gaps = append(s.Gaps, node+" did not answer: "+printable.Text(status.Convert(a.err).Message()))
	case a.GetJournalBegins() != 0:
		s.Gaps = append(s.Gaps, fmt.Sprintf("the journal of %s has nothing from before %s UTC", node, clock(time.Unix(a.GetJournalBegins(), 0))))
	}
	for _, h := range a.GetHappenings() {
		var at time.Time
		if h.GetTime() != 0 {
			at = time.UnixMicro(h.GetTime())
		}
		if kind := journal.Kind(h.GetKind()); kind == journal.Gap {
			s.addGap(at, node, h.GetDetail())
		} else {
			s.add(at, node, kind, h.GetDetail())
		}
	}
}

func (s *story) addGap(at time.Time, node, detail string) {
	gap := "the journal of " + node + " may lack events: " + printable.Text(detail)
	if !at.IsZero() {
		gap += " (noted at " + clock(at) + " UTC)"
	}
	s.Gaps = append(s.Gaps, gap)
}

// addEntry adds what the announcement says, as one front end has it.
func (s *story) addEntry(node string, told *clusterpb.TellResponse) {
	entered := time.UnixMilli(told.GetEntered())
	if !slices.ContainsFunc(s.past, func(e admin.StoryEvent) bool { return e.Kind == journal.Accepted }) {
		s.add(entered, node, journal.Accepted, "at "+cmp.Or(told.GetEnteredAt(), "some site")+", by its Path; no journal says more")
	}
	s.add(time.Time{}, node, expires, expiryInWords(merkle.Expiry(told.GetExpiry())))
}

func expiryInWords(expiry merkle.Expiry) string {
	if expiry == merkle.Never {
		return "never"
	}
	return "at " + clock(time.Unix(int64(expiry), 0)) + " UTC"
}

func (s *story) addCopies(node string, found admin.Location) {
	for _, place := range found.Copies {
		s.add(time.Time{}, place.Node, stored, "at "+place.Site)
	}
	for _, place := range found.Unreachable {
		s.add(time.Time{}, place.Node, unreachable, "it may have a copy")
	}
	if len(found.Copies)+len(found.Unreachable) == 0 {
		s.add(time.Time{}, node, lost, "every storage node has answered, and none has a copy; a feed, import or pull can put it back")
	}
}

// inOrder returns the finished story.
func (s *story) inOrder() admin.Story {
	slices.SortStableFunc(s.past, func(a, b admin.StoryEvent) int { return a.Time.Compare(b.Time) })
	// An acceptance is noted only once two sites have the article, and an index keeps whole seconds.
	// So what follows from the first acceptance may have a slightly earlier time.
	if i := slices.IndexFunc(s.past, func(e admin.StoryEvent) bool { return e.Kind == journal.Accepted }); i > 0 {
		accepted := s.past[i]
		first := slices.IndexFunc(s.past[:i], func(e admin.StoryEvent) bool {
			return e.Kind == journal.Listed || e.Kind == journal.Unlisted || e.Kind == journal.Hidden
		})
		if first >= 0 {
			accepted.Time = s.past[first].Time
			s.past = slices.Insert(slices.Delete(s.past, i, i+1), first, accepted)
		}
	}
	s.Events = slices.Concat(s.past, s.present)
	return s.Story
}

func clock(t time.Time) string { return t.UTC().Format(time.DateTime) }
