package threads

import (
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	// windowSize is how many numbers one step compares.
	windowSize = 512
	// A removal and a late arrival can hide each other in the count, so every group has a whole pass this often.
	wholePassEvery = 24 * time.Hour
	// After a pass that took longer than cheapPass, a group rests for restFactor times as long.
	cheapPass  = 100 * time.Millisecond
	restFactor = 10
)

// progress is the part of a mirror that is stored.
type progress struct {
	high    uint64 // numbers above it have not been looked at
	count   uint64 // of the articles in the store
	checked uint64 // when the last whole pass ended
}

// marks are what the main index says of a group.
type marks struct{ low, high, count uint64 }

func marksOf(g index.Group) marks { return marks{g.Low, g.High, g.Count} }

// A mirror keeps one group's articles in the store the same as those in the overview.
//
// New articles show in the high mark, and most expired ones in the low mark. Whatever happens
// between the marks, such as a cancel or an import at an old number, shows only in the count.
// Then a pass compares the two sides from the newest down, until the counts agree.
type mirror struct {
	progress
	store *store
	group uint64
	name  string // "" until its first step
	low   uint64 // the store has no number below it

	pass      *pass // nil between passes
	settled   marks // under which a pass has failed to make the counts agree, so that another would too
	restUntil time.Time
}

type pass struct {
	next  uint64 // the highest number that it has yet to compare
	whole bool   // it goes on even when the counts agree
	began marks
	spent time.Duration
}

// behind reports whether the store is known to lack some of the group's articles.
func (m *mirror) behind(g index.Group) bool {
	return m.count < g.Count && m.settled != marksOf(g)
}

// step does one bounded piece of work, and reports whether there was any.
func (m *mirror) step(g index.Group) (worked bool, err error) {
	m.name = g.Name
	m.low = min(m.low, g.Low)
	switch {
	case m.high > g.High: // somebody has put back older files of the main index
		return true, m.store.forget(m.group)
	case m.high < g.High:
		return true, m.addNew(g)
	case m.low < g.Low:
		return true, m.dropExpired(g)
	}
	if m.pass == nil {
		m.pass = m.duePass(g)
	}
	if m.pass == nil {
		return false, nil
	}
	return true, m.continuePass(g)
}

func (m *mirror) addNew(g index.Group) error {
	row, found, err := m.store.config.Source.First(g, article.Range{Low: m.high + 1, High: g.High})
	if err != nil {
		return err
	}
	window := article.Range{Low: g.High, High: g.High}
	if found {
		window = article.Range{Low: row.Number, High: min(row.Number+windowSize-1, g.High)}
	}
	after := m.progress
	after.high = window.High
	return m.reconcile(g, window, after)
}

func (m *mirror) dropExpired(g index.Group) error {
	numbers, err := upwards.numbers(m.store.db, m.group, m.low, g.Low, windowSize)
	if err != nil {
		return m.store.check(err)
	}
	if len(numbers) > 0 {
		err = m.reconcile(g, article.Range{Low: numbers[0], High: numbers[len(numbers)-1]}, m.progress)
	}
	switch {
	case err != nil:
	case len(numbers) < windowSize:
		m.low = g.Low
	default:
		m.low = numbers[len(numbers)-1]
	}
	return err
}

func (m *mirror) duePass(g index.Group) *pass {
	whole := m.store.config.Now().Sub(time.Unix(int64(m.checked), 0)).Abs() > wholePassEvery
	differs := m.count != g.Count && m.settled != marksOf(g) && time.Now().After(m.restUntil)
	if !whole && !differs {
		return nil
	}
	return &pass{next: g.High, whole: whole, began: marksOf(g)}
}

func (m *mirror) continuePass(g index.Group) error {
	started := time.Now()
	high, err := m.highestUpTo(g, m.pass.next)
	if err != nil {
		return err
	}
	window := article.Range{Low: high - min(high, windowSize-1), High: high}
	atBottom := window.Low <= g.Low
	after := m.progress
	if atBottom && m.pass.whole {
		after.checked = uint64(m.store.config.Now().Unix())
	}
	if err := m.reconcile(g, window, after); err != nil {
		return err
	}

	m.pass.spent += time.Since(started)
	m.pass.next = window.Low - 1
	if atBottom || !m.pass.whole && m.count == g.Count {
		m.endPass(g)
	}
	return nil
}

func (m *mirror) endPass(g index.Group) {
	m.settled = marks{}
	if m.count != g.Count {
		m.settled = m.pass.began
	}
	if m.pass.spent > cheapPass {
		m.restUntil = time.Now().Add(min(restFactor*m.pass.spent, longestRest))
	}
	m.pass = nil
}

// highestUpTo returns the highest number that either side has, or 0. Numbers may have gaps of billions.
func (m *mirror) highestUpTo(g index.Group, limit uint64) (uint64, error) {
	row, _, err := m.store.config.Source.Last(g, article.Range{High: limit})
	if err != nil {
		return 0, err
	}
	numbers, err := downwards.numbers(m.store.db, m.group, row.Number, limit+1, 1)
	if len(numbers) > 0 {
		return numbers[0], nil
	}
	return row.Number, m.store.check(err)
}

// reconcile makes the store's articles in a window those of the overview, and stores the progress with them.
func (m *mirror) reconcile(g index.Group, window article.Range, after progress) error {
	s := m.store
	if err := s.checkRoom(roomToWrite); err != nil {
		return err
	}
	numbers, err := upwards.numbers(s.db, m.group, window.Low, window.High+1, windowSize)
	if err != nil {
		return s.check(err)
	}
	gone := make(map[uint64]bool, len(numbers))
	for _, number := range numbers {
		gone[number] = true
	}
	var added []record
	now := s.config.Now()
	err = s.config.Source.Rows(g, window, func(row index.Row) error {
		if !gone[row.Number] {
			added = append(added, recordOf(row, now))
		}
		delete(gone, row.Number)
		return nil
	})
	if err != nil || len(added) == 0 && len(gone) == 0 && after == m.progress {
		return err
	}

	e := newEdit(s.db, m.group)
	for _, r := range added {
		e.add(r)
	}
	for number := range gone {
		e.remove(number)
	}
	after.count = after.count + uint64(len(added)) - uint64(len(gone))
	e.set(key(groupLetter, m.group), after.high, after.count, after.checked)
	if err := e.finish(); err != nil {
		return s.check(err)
	}
	m.progress = after
	return s.commit(e.batch)
}
