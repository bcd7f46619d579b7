package adb

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

// A tally is what the index names in one file. With it a file can go without a look at its objects.
type tally struct {
	objects, bytes int64
	loose          int64 // bytes that were written as they came, and seem to be text; it never falls
}

func (t tally) plus(more tally) tally {
	return tally{t.objects + more.objects, t.bytes + more.bytes, t.loose + more.loose}
}

// retally gives a file a new tally, and keeps the store's usage their sum.
func (s *Store) retally(f *file, t tally) {
	usage := s.Usage()
	usage.Objects += t.objects - f.tally.objects
	usage.Bytes += t.bytes - f.tally.bytes
	s.usage.Store(&usage)
	f.tally = t
}

func fileKey(number uint64) []byte { return binary.BigEndian.AppendUint64([]byte{filePrefix}, number) }

// The flags of a file's entry in the index.
const (
	sealedFlag = 1 << iota
	vacatingFlag
)

// In format 1, a file's entry ends after its flags.
const (
	untalliedSize = 8 + 8 + 1
	talliedSize   = untalliedSize + 3*8
)

func (f *file) encode(t tally) []byte {
	var flags byte
	if f.sealed {
		flags |= sealedFlag
	}
	if f.vacating {
		flags |= vacatingFlag
	}
	return slices.Concat(kv.Number(uint64(f.size)), kv.Number(uint64(f.latest)), []byte{flags},
		kv.Number(uint64(t.objects)), kv.Number(uint64(t.bytes)), kv.Number(uint64(t.loose)))
}

// loadFiles gives each file what the index says of it, and returns those of which it says anything.
// It forgets the files that the disk has lost.
func (s *Store) loadFiles() (known map[uint64]bool, err error) {
	known = make(map[uint64]bool)
	var lost []*file
	err = kv.Scan(s.db, []byte{filePrefix}, []byte{filePrefix + 1}, func(key, value []byte) error {
		if len(key) != 9 || len(value) != untalliedSize && len(value) != talliedSize {
			return kv.Malformed(key)
		}
		number := binary.BigEndian.Uint64(key[1:])
		known[number] = true
		s.files.last = max(s.files.last, number)
		f := s.files.byNumber[number]
		if f == nil {
			f = &file{number: number}
			lost = append(lost, f)
		} else {
			s.files.grow(f, int64(binary.BigEndian.Uint64(value)))
		}
		s.retally(f, f.decode(value))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return known, s.forgetLost(lost)
}

// decode reads all of a file's entry but its size.
func (f *file) decode(value []byte) tally {
	number := func(offset int) int64 { return int64(binary.BigEndian.Uint64(value[offset:])) }
	f.latest = merkle.Expiry(number(8))
	f.vacating = value[16]&vacatingFlag != 0
	f.sealed = value[16]&sealedFlag != 0
	if len(value) == untalliedSize {
		f.sealed = true // its header says that it has no packed records
		return tally{}
	}
	return tally{number(untalliedSize), number(untalliedSize + 8), number(untalliedSize + 16)}
}

func (s *Store) forgetLost(lost []*file) error {
	before := s.Usage().Objects
	for _, f := range lost {
		if err := s.dropRemnants(f.number); err != nil {
			return err
		}
		if err := s.forgetFile(f); err != nil {
			return err
		}
	}
	if dropped := before - s.Usage().Objects; dropped > 0 {
		s.config.Log.Error("bucket files are missing; their objects were dropped", "files", len(lost), "objects", dropped)
	}
	return nil
}

// forgetFile takes a file out of the index, durably. The entries of its objects lapse with it,
// since its number is never used again.
func (s *Store) forgetFile(f *file) error {
	batch := s.db.NewBatch()
	err := errors.Join(
		batch.Delete(fileKey(f.number), nil),
		batch.Delete(misfileKey(f.number), nil),
		batch.Set(lastFileKey, kv.Number(s.files.last), nil),
	)
	if f.tally.objects > 0 {
		latest := f.latest
		if latest == longAgo { // the true time is not known any more
			latest = merkle.Never
		}
		err = errors.Join(err, s.tree.Sweep(batch, latest))
	}
	if err != nil {
		return errors.Join(err, batch.Close())
	}
	return s.index.commit(batch, pebble.Sync, func() {
		s.files.disown(f)
		s.retally(f, tally{})
	})
}
