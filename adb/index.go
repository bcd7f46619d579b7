package adb

import (
	"encoding/binary"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/base/recent"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	indexFormat   = 1
	objectPrefix  = 'o'
	filePrefix    = 'f'
	remnantPrefix = 'd'
	misfilePrefix = 'm'
)

var (
	usageKey = []byte{'u'}
	scrubKey = []byte{'s'}
)

func objectKey(key chord.ID) []byte { return append([]byte{objectPrefix}, key[:]...) }
func fileKey(number uint64) []byte  { return binary.BigEndian.AppendUint64([]byte{filePrefix}, number) }

// A location is an object's entry in the index. The zero location means "not stored".
type location struct {
	expiry merkle.Expiry
	file   uint64
	offset int64 // of the record header
	size   int   // of the data
}

func (l location) stored() bool { return l != location{} }

func (l location) encode() []byte {
	b := binary.BigEndian.AppendUint64(make([]byte, 0, 24), uint64(l.expiry))
	for _, n := range []uint64{l.file, uint64(l.offset), uint64(l.size)} {
		b = binary.AppendUvarint(b, n)
	}
	return b
}

var errBadLocation = errors.New("an entry in the object index is malformed")

func (l *location) decode(b []byte) error {
	if len(b) < 8 {
		return errBadLocation
	}
	var numbers [3]uint64
	rest := b[8:]
	for i := range numbers {
		n, width := binary.Uvarint(rest)
		if width <= 0 {
			return errBadLocation
		}
		numbers[i] = n
		rest = rest[width:]
	}
	*l = location{
		expiry: merkle.Expiry(binary.BigEndian.Uint64(b)),
		file:   numbers[0],
		offset: int64(numbers[1]),
		size:   int(numbers[2]),
	}
	return nil
}

// eachObject visits the whole index, as it is when the call begins.
func (s *Store) eachObject(visit func(chord.ID, location) error) error {
	return kv.Scan(s.db, []byte{objectPrefix}, []byte{objectPrefix + 1}, func(key, value []byte) error {
		var l location
		if err := l.decode(value); err != nil || len(key) != 1+len(chord.ID{}) {
			return errBadLocation
		}
		return visit(chord.ID(key[1:]), l)
	})
}

// syncIndex makes every change to the index so far durable.
func (s *Store) syncIndex() error {
	return s.fuse.Do(func() error { return s.db.LogData(nil, pebble.Sync) })
}

func (s *Store) deleteFromIndex(key []byte, options *pebble.WriteOptions) error {
	return s.fuse.Do(func() error { return s.db.Delete(key, options) })
}

func (s *Store) refreshTree(now time.Time) error {
	return s.fuse.Do(func() error { return s.tree.Refresh(now) })
}

func (s *Store) locate(key chord.ID) (l location, err error) {
	if err := s.fuse.Err(); err != nil {
		return location{}, err
	}
	if l, found := s.recent.Get(recent.Key(key[:])); found {
		return l, nil
	}
	_, err = s.sieve.Get(key[:], l.decode)
	return l, err
}

// An edit is a change to the index that is made whole or not at all. Its user holds Store.writing.
type edit struct {
	store    *Store
	usage    Usage
	objects  map[chord.ID]location
	replaced map[chord.ID]bool // those of the objects that were stored before
	files    map[*file]bool
	remnants []remnant
}

func (s *Store) newEdit() *edit {
	return &edit{
		store:    s,
		usage:    s.Usage(),
		objects:  make(map[chord.ID]location),
		replaced: make(map[chord.ID]bool),
		files:    make(map[*file]bool),
	}
}

// locate is Store.locate with the edit applied.
func (e *edit) locate(key chord.ID) (location, error) {
	l, edited := e.objects[key]
	if edited {
		return l, nil
	}
	if err := e.store.fuse.Err(); err != nil {
		return location{}, err
	}
	_, err := e.store.sieve.Get(key[:], l.decode)
	return l, err
}

// move changes an object's location. Either may be the zero location.
func (e *edit) move(key chord.ID, from, to location) {
	if from.stored() {
		e.usage.Objects--
		e.replaced[key] = true
	}
	if to.stored() {
		e.usage.Objects++
	}
	e.usage.Bytes += int64(to.size - from.size)
	e.objects[key] = to
}

// replace is move where the old copy, if there is one, stays behind in its file.
func (e *edit) replace(key chord.ID, from, to location) {
	if from.stored() && (from.file != to.file || from.offset != to.offset) {
		e.remnants = append(e.remnants, remnantAt(key, from))
	}
	e.move(key, from, to)
}

// commit writes the edit to the index, and only then shows it to readers.
func (e *edit) commit(options *pebble.WriteOptions) error {
	s := e.store
	batch := s.db.NewBatch()
	if err := e.fill(batch); err != nil {
		return errors.Join(err, batch.Close())
	}
	if err := s.fuse.Do(func() error { return errors.Join(batch.Commit(options), batch.Close()) }); err != nil {
		return err
	}
	usage := e.usage
	s.usage.Store(&usage)
	for key, l := range e.objects {
		if l.stored() {
			s.sieve.Add(key[:])
			s.recent.Set(recent.Key(key[:]), l)
		} else {
			s.recent.Forget(recent.Key(key[:]))
		}
	}
	return nil
}

// fill puts the edit in a batch, together with its changes to the tree.
func (e *edit) fill(batch *pebble.Batch) error {
	keys := slices.AppendSeq(make([]chord.ID, 0, len(e.objects)), maps.Keys(e.objects))
	slices.SortFunc(keys, chord.ID.Compare) // pebble inserts sorted keys faster
	added := make([]merkle.Entry, 0, len(keys))
	var err error
	for _, key := range keys {
		l := e.objects[key]
		if !l.stored() {
			err = errors.Join(err, batch.Delete(objectKey(key), nil))
			continue
		}
		err = errors.Join(err, batch.Set(objectKey(key), l.encode(), nil))
		if !e.replaced[key] {
			added = append(added, merkle.Entry{Key: key, Expiry: l.expiry})
		}
	}
	err = errors.Join(err, e.store.tree.Add(batch, added))
	err = errors.Join(err, e.store.tree.Mark(batch, slices.Collect(maps.Keys(e.replaced))))
	for _, r := range e.remnants {
		err = errors.Join(err, batch.Set(r.indexKey(), kv.Number(uint64(r.length)), nil))
	}
	for f := range e.files {
		err = errors.Join(err, batch.Set(fileKey(f.number), f.encode(), nil))
		if f.misfiled {
			err = errors.Join(err, batch.Set(misfileKey(f.number), nil, nil))
		}
	}
	return errors.Join(err, batch.Set(usageKey, e.usage.encode(), nil))
}

func (u Usage) encode() []byte {
	return binary.BigEndian.AppendUint64(kv.Number(uint64(u.Objects)), uint64(u.Bytes))
}

func (u *Usage) decode(b []byte) error {
	if len(b) != 16 {
		return kv.Malformed(usageKey)
	}
	u.Objects = int64(binary.BigEndian.Uint64(b))
	u.Bytes = int64(binary.BigEndian.Uint64(b[8:]))
	return nil
}

func (f *file) encode() []byte {
	b := binary.BigEndian.AppendUint64(kv.Number(uint64(f.size)), uint64(f.latest))
	if f.sealed {
		return append(b, 1)
	}
	return append(b, 0)
}

// loadFiles gives each file the size that the index covers. It returns the
// numbers of the files that the index knows and the disk has lost.
func (s *Store) loadFiles() (lost map[uint64]bool, err error) {
	lost = make(map[uint64]bool)
	err = kv.Scan(s.db, []byte{filePrefix}, []byte{filePrefix + 1}, func(key, value []byte) error {
		if len(key) != 9 || len(value) != 17 {
			return kv.Malformed(key)
		}
		number := binary.BigEndian.Uint64(key[1:])
		s.files.last = max(s.files.last, number)
		f := s.files.byNumber[number]
		if f == nil {
			lost[number] = true
			return nil
		}
		s.files.grow(f, int64(binary.BigEndian.Uint64(value)))
		f.latest = merkle.Expiry(binary.BigEndian.Uint64(value[8:]))
		f.sealed = value[16] != 0
		return nil
	})
	return lost, err
}
