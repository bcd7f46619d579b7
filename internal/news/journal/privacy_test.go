package journal

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestAPurgedArticleThatComesAgainNamesNobody(t *testing.T) {
	j := open(t, vfs.NewMem(), 1e6)
	must(t, j.Purge(id(1)))
	j.Note(Event{Kind: Refused, ID: id(1), User: "alice"})
	if left := ids(t, j, time.Time{}); len(left)+len(j.Highlights().Latest) > 0 {
		t.Errorf("these are left: %v, %+v", left, j.Highlights())
	}
}

func TestReadsAreWrittenAsSumsAndNotBesideTheirSessions(t *testing.T) {
	fs := vfs.NewMem()
	j := open(t, fs, 1e6)
	read := Event{Kind: Read, Groups: []string{"alt.support"}, Counts: Counts{Read: 2}}
	j.Note(read)
	j.Note(Event{Kind: Session, User: "alice"})
	j.Note(read)
	must(t, j.write())
	if text := string(onDisk(t, fs)); strings.Contains(text, "alt.support") {
		t.Errorf("the file says what alice has read:\n%s", text)
	}
	sums := func() (all []int64) {
		must(t, j.Since(t.Context(), time.Time{}, func(e Event) {
			if e.Kind == Read {
				all = append(all, e.Read)
			}
		}))
		return all
	}
	before := sums()
	j.Close()
	j = open(t, fs, 1e6)
	if after := sums(); len(before) != 1 || before[0] != 4 || len(after) != 1 || after[0] != 4 {
		t.Errorf("the sums are %v, and after a restart %v", before, after)
	}

	read.Time = time.Now().Add(-readsPeriod)
	j.Note(read)
	must(t, j.write())
	if text := string(onDisk(t, fs)); !strings.Contains(text, "read=2") {
		t.Errorf("an old sum is not written:\n%s", text)
	}
}

func TestAReasonThatNamesThePosterIsShownWithoutThem(t *testing.T) {
	e := Event{Kind: Refused, User: "al", Address: netip.MustParseAddr("192.0.2.1"), Detail: "al al (192.0.2.1) is not allowed"}
	if got := e.Anonymous(); got.Detail != "… … (…) is not allowed" || got.User != "" || got.Address.IsValid() {
		t.Errorf("got %+v", got)
	}
	j := open(t, vfs.NewMem(), 0)
	j.Note(e)
	if got := j.Highlights().Refusals.Commonest()[0].Reason; strings.Contains(got, "al ") {
		t.Errorf("the highlights have %q", got)
	}
}
