package threads

import (
	"cmp"

	"github.com/cockroachdb/pebble/v2"
)

// maxMoved bounds the articles that one merge moves. Larger threads stay apart.
const maxMoved = 1000

// An edit changes the threads of one group, whole or not at all.
type edit struct {
	batch   *pebble.Batch
	group   uint64
	threads map[uint64]*thread // those that it has touched
	err     error              // the first
}

type thread struct {
	id          uint64
	size, roots uint64
	latest      Position // End if it must be looked for
	listedAt    Position // before the edit; zero for a new thread
}

func newEdit(db *pebble.DB, group uint64) *edit {
	return &edit{batch: db.NewIndexedBatch(), group: group, threads: make(map[uint64]*thread)}
}

// add puts an article in the thread of its anchors, or in a new one.
func (e *edit) add(r record) {
	var home *thread
	for _, anchor := range r.anchors {
		if id, uses := e.anchor(anchor); uses > 0 {
			home = e.merge(home, e.thread(id))
		}
	}
	if home == nil {
		home = e.thread(r.Number)
	}
	e.enrol(r, home)
	for _, anchor := range r.anchors {
		id, uses := e.anchor(anchor)
		e.setAnchor(anchor, cmp.Or(id, home.id), uses+1)
	}
}

func (e *edit) remove(number uint64) {
	r := e.record(number)
	e.expel(r)
	e.delete(key(articleLetter, e.group, number))
	for _, anchor := range r.anchors {
		id, uses := e.anchor(anchor)
		e.setAnchor(anchor, id, max(uses, 1)-1)
	}
}

// merge joins two threads, and returns the one that is left. If they must stay apart, it returns the first.
func (e *edit) merge(first, second *thread) *thread {
	if first == nil || first == second {
		return second
	}
	// If each has its beginning, they are two discussions, whatever some article's References say.
	if first.roots > 0 && second.roots > 0 || min(first.size, second.size) > maxMoved {
		return first
	}
	large, small := first, second
	if large.size < small.size {
		large, small = small, large
	}
	members, err := upwards.members(e.batch, e.group, small.id, Position{}, End, maxMoved)
	e.note(err)
	for _, member := range members {
		r := e.record(member.Number)
		e.expel(r)
		e.enrol(r, large)
		for _, anchor := range r.anchors {
			if id, uses := e.anchor(anchor); id == small.id {
				e.setAnchor(anchor, large.id, uses)
			}
		}
	}
	return large
}

func (e *edit) enrol(r record, t *thread) {
	t.size++
	t.roots += r.roots()
	if t.latest.before(r.Position) {
		t.latest = r.Position
	}
	e.set(memberKey(e.group, t.id, r.Position))
	e.set(key(articleLetter, e.group, r.Number), append([]uint64{t.id, r.Time}, r.anchors...)...)
}

func (e *edit) expel(r record) {
	t := e.thread(r.thread)
	t.size--
	t.roots -= r.roots()
	if t.latest == r.Position {
		t.latest = End
	}
	e.delete(memberKey(e.group, t.id, r.Position))
}

// finish writes the threads that have changed to the batch. After an error, the batch is closed.
func (e *edit) finish() error {
	for _, t := range e.threads { // all of them first, since a merge hands a position to another thread
		if t.listedAt != (Position{}) && t.listedAt != t.latest {
			e.delete(activityKey(e.group, t.listedAt))
		}
	}
	for _, t := range e.threads {
		e.save(t)
	}
	if e.err != nil {
		_ = e.batch.Close()
	}
	return e.err
}

func (e *edit) save(t *thread) {
	if t.size == 0 {
		e.delete(key(threadLetter, e.group, t.id))
		return
	}
	if t.latest == End {
		last, err := downwards.members(e.batch, e.group, t.id, Position{}, End, 1)
		e.note(err)
		t.latest = cmp.Or(last...)
	}
	e.set(key(threadLetter, e.group, t.id), t.size, t.roots, t.latest.Time, t.latest.Number)
	if t.latest != t.listedAt {
		e.set(activityKey(e.group, t.latest), t.id)
	}
}

func (e *edit) thread(id uint64) *thread {
	if e.threads[id] == nil {
		words := e.get(key(threadLetter, e.group, id), 4)
		latest := Position{Time: words[2], Number: words[3]}
		e.threads[id] = &thread{id: id, size: words[0], roots: words[1], latest: latest, listedAt: latest}
	}
	return e.threads[id]
}

func (e *edit) record(number uint64) record {
	words := e.get(key(articleLetter, e.group, number), 3)
	return record{Position: Position{Time: words[1], Number: number}, thread: words[0], anchors: words[2:]}
}

func (e *edit) anchor(anchor uint64) (thread, uses uint64) {
	words := e.get(key(anchorLetter, e.group, anchor), 2)
	return words[0], words[1]
}

func (e *edit) setAnchor(anchor, thread, uses uint64) {
	if uses == 0 {
		e.delete(key(anchorLetter, e.group, anchor))
		return
	}
	e.set(key(anchorLetter, e.group, anchor), thread, uses)
}

func (e *edit) get(key []byte, atLeast int) []uint64 {
	words, err := get(e.batch, key, atLeast)
	e.note(err)
	return words
}

func (e *edit) set(key []byte, words ...uint64) { e.note(e.batch.Set(key, pack(words...), nil)) }
func (e *edit) delete(key []byte)               { e.note(e.batch.Delete(key, nil)) }
func (e *edit) note(err error)                  { e.err = cmp.Or(e.err, err) }
