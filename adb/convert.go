package adb

import (
	"encoding/binary"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

// convert moves the locations of format 1 into the table, and tallies their files. There they were
//
//	'o' key(32)  expiry(8), and as varints: file number, offset, size
//	'u'          objects(8), their bytes(8)
//
// The tree has the same keys before and after, so it is told only of those whose file has gone.
func (s *Store) convert() error {
	var fileless []chord.ID
	e := s.newEdit()
	take := func(key, value []byte) error {
		var numbers [3]uint64
		if len(key) != len(chord.ID{}) || len(value) < 8 || decodeVarints(value[8:], numbers[:]) != nil {
			return errBadLocation
		}
		l := location{merkle.Expiry(binary.BigEndian.Uint64(value)), numbers[0], int64(numbers[1]), int(numbers[2])}
		f := s.files.byNumber[l.file]
		if f == nil {
			fileless = append(fileless, chord.ID(key))
			return nil
		}
		e.objects[chord.ID(key)] = change{l, l}
		e.count(f, tally{objects: 1, bytes: int64(l.size), loose: guessLoose(l.size)})
		return nil
	}
	commit := func(batch *pebble.Batch) error {
		if err := errors.Join(s.tree.Mark(batch, fileless), batch.Delete([]byte{'u'}, nil)); err != nil {
			return errors.Join(err, batch.Close())
		}
		if len(fileless) > 0 {
			s.config.Log.Error("bucket files are missing; their objects were dropped", "objects", len(fileless))
		}
		full := e
		e = s.newEdit()
		fileless = nil
		return full.commitIn(batch, pebble.NoSync)
	}
	return kv.Conversion{Letter: 'o', Take: take, Commit: commit}.Run(s.db, s.index.config)
}
