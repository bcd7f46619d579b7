package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"
)

// Get passes a key's value to use, which must not keep it, and reports whether there was one.
func Get(r pebble.Reader, key []byte, use func(value []byte) error) (bool, error) {
	value, closer, err := r.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return true, errors.Join(use(value), closer.Close())
}

// GetNumber returns the [Number] stored under key, or 0 if there is none.
func GetNumber(r pebble.Reader, key []byte) (n uint64, err error) {
	_, err = Get(r, key, func(value []byte) error {
		if len(value) != 8 {
			return Malformed(key)
		}
		n = binary.BigEndian.Uint64(value)
		return nil
	})
	return n, err
}

// Malformed returns the error for a value that does not fit its key's layout.
func Malformed(key []byte) error { return fmt.Errorf("index entry %.60q is malformed", key) }

// ErrStop ends a Scan early, and without an error.
var ErrStop = errors.New("stop")

// Scan visits the keys in [from, before) in order. visit must not keep its arguments.
func Scan(r pebble.Reader, from, before []byte, visit func(key, value []byte) error) (err error) {
	if bytes.Compare(from, before) >= 0 {
		return nil
	}
	it, err := r.NewIter(&pebble.IterOptions{LowerBound: from, UpperBound: before})
	if err != nil {
		return err
	}
	for it.First(); it.Valid(); it.Next() {
		var value []byte
		if value, err = it.ValueAndErr(); err != nil {
			break
		}
		if err = visit(it.Key(), value); err != nil {
			break // without another step, which may have much to skip
		}
	}
	if errors.Is(err, ErrStop) {
		err = nil
	}
	return errors.Join(err, it.Close())
}
