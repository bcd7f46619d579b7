package adb

import (
	"encoding/binary"
	"errors"

	"github.com/usenetdht/usenetdht/merkle"
)

// A location is an object's entry in the index. The zero location means "not stored".
type location struct {
	expiry merkle.Expiry
	file   uint64
	offset int64 // of the record header
	size   int   // of the data, as it is stored
}

const maxLocationSize = 4 * binary.MaxVarintLen64

func (l location) stored() bool { return l != location{} }

// append adds nothing for the zero location.
func (l location) append(b []byte) []byte {
	if !l.stored() {
		return b
	}
	for _, n := range [...]uint64{l.file, uint64(l.offset), uint64(l.size), uint64(l.expiry % merkle.Never)} {
		b = binary.AppendUvarint(b, n)
	}
	return b
}

var errBadLocation = errors.New("an entry in the object index is malformed")

func decodeLocation(b []byte) (location, error) {
	var numbers [4]uint64
	if len(b) == 0 {
		return location{}, nil
	}
	if err := decodeVarints(b, numbers[:]); err != nil {
		return location{}, err
	}
	l := location{file: numbers[0], offset: int64(numbers[1]), size: int(numbers[2]), expiry: merkle.Expiry(numbers[3])}
	if l.expiry == 0 {
		l.expiry = merkle.Never
	}
	return l, nil
}

func decodeVarints(b []byte, numbers []uint64) error {
	for i := range numbers {
		n, width := binary.Uvarint(b)
		if width <= 0 {
			return errBadLocation
		}
		numbers[i] = n
		b = b[width:]
	}
	return nil
}
