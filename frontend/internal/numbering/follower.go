package numbering

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A follower writes down this often that it has every number.
const completeInterval = time.Minute

var (
	errLeaderChanged = errors.New("the leader has changed")
	errLeaderDown    = errors.New("the front end that gives this one's numbers is down; if it is lost, run: usenetdht numbering lead")
)

// A follower reads a leader's log over one link.
//
// It reads in passes. The leader's revision changes when it numbers an article that it had
// logged earlier, which a pass may have left behind. So a pass that ends at another
// revision than it began with leads to a new one, from the start of the log.
type follower struct {
	*Numberer
	lineage Lineage
	link    *link.Link
	file    func([]*index.Arrival) error

	// cursor is stored. Its second number is the revision at the start of this pass.
	cursor      index.Cursor
	groupChange uint64
	marks       []article.Filing // they wait until the articles below them are filed
}

// A reply is a Stretch as the follower reads it.
type reply struct {
	arrivals               []*index.Arrival
	marks                  []article.Filing
	reached, end, revision uint64
}

// follow files articles as the leader has, until that is interrupted.
func (n *Numberer) follow(file func([]*index.Arrival) error) error {
	lineage := n.config.Lineage()
	leader, _ := n.config.Ring.Member(lineage.Leader)
	if !leader.Up {
		n.showLaggingMarks()
		return errLeaderDown
	}
	if err := n.Check(); err != nil {
		return err
	}
	l, err := n.config.Dialer.Dial(n.config.Work.Closing, leader.Node)
	if err != nil {
		return err
	}
	defer l.Close()

	f := &follower{Numberer: n, lineage: lineage, link: l, file: file}
	f.cursor, _, err = n.index.Cursor(f.cursorName())
	for err == nil {
		err = f.step()
	}
	return err
}

// showLaggingMarks lets readers in while the follower cannot catch up. That is the best that they can get.
func (n *Numberer) showLaggingMarks() {
	if !n.index.Numbering().Complete.IsZero() {
		n.marksCurrent.Open()
	}
}

// noteHoldUp lets readers in if the same article has stopped two tries in a row, and so the filter is not merely slow.
// An old copy of the index keeps them out, since it has shown them higher marks than it has now.
func (n *Numberer) noteHoldUp(err error) {
	unjudged, heldUp := errors.AsType[index.UnjudgedError](err)
	if heldUp && unjudged == n.heldUpBy && !n.oldCopy {
		n.showLaggingMarks()
	}
	n.heldUpBy = unjudged
}

func (f *follower) cursorName() string { return "numbers " + link.FormatLogID(f.link.PeerLog) }

// step fetches and files one stretch.
func (f *follower) step() error {
	r, err := f.fetch()
	if err != nil {
		return err
	}
	if f.cursor.Sequence == 0 {
		f.cursor.GroupChange = r.revision
	}
	f.cursor.Sequence = r.reached
	f.marks = append(f.marks, r.marks...)
	complete := r.reached >= r.end
	if complete && r.revision != f.cursor.GroupChange {
		f.cursor.Sequence = 0
		complete = false
	}

	if f.groupChange, err = f.link.FetchGroups(f.groupChange); err != nil {
		return err
	}
	if err := f.apply(r.arrivals, complete); err != nil {
		return err
	}
	return f.index.SetCursor(f.cursorName(), f.cursor)
}

func (f *follower) fetch() (r reply, err error) {
	status, err := f.link.Ask(fmt.Sprint("SENDLOG ", f.lineage.ID, " ", f.cursor.Sequence), 293)
	if err != nil {
		return r, err
	}
	var count int
	if _, err := fmt.Sscan(status.Text, &count, &r.reached, &r.end, &r.revision); err != nil {
		return r, err
	}
	for range count {
		a, err := f.readArrival()
		if err != nil {
			return r, err
		}
		r.arrivals = append(r.arrivals, a)
	}
	block, err := f.link.Block()
	r.marks = ParseMarks(block)
	return r, err
}

func (f *follower) readArrival() (*index.Arrival, error) {
	block, err := f.link.Block()
	if err != nil {
		return nil, err
	}
	first, rest, _ := bytes.Cut(block, []byte("\r\n"))
	words := strings.Split(string(first), " ")
	a := &index.Arrival{Numbers: article.ParseFilings(words[1:]), HeldBy: f.link.PeerLog}
	a.Announcement, err = index.ParseAnnouncement(words[0], rest)
	return a, err
}

// apply files articles, unless the leader has changed. complete says that the leader has no more.
func (f *follower) apply(arrivals []*index.Arrival, complete bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.config.Lineage() != f.lineage {
		return errLeaderChanged
	}
	if err := f.file(arrivals); err != nil {
		f.noteHoldUp(err)
		return err
	}
	f.noteTrouble(nil)
	for _, a := range arrivals {
		if a.Clash.Number > 0 {
			f.config.Log.Complain("an article cannot be listed as at the leader", index.ClashError(a.Clash))
		}
	}
	if !complete {
		return nil
	}

	marks := slices.DeleteFunc(f.marks, func(mark article.Filing) bool {
		_, exists := f.index.Group(mark.Group)
		return !exists
	})
	f.marks = nil
	if err := f.index.RaiseMarks(marks); err != nil {
		return err
	}
	defer f.marksCurrent.Open()
	if now := f.config.Now(); now.Sub(f.index.Numbering().Complete) > completeInterval {
		return f.index.Follow(now)
	}
	return nil
}
