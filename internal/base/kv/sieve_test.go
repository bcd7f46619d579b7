package kv

import (
	"hash/maphash"
	"log/slog"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestSieveRulesOutAbsentKeysAndNeverAPresentOne(t *testing.T) {
	db, err := Open(Config{FS: vfs.NewMem(), Dir: "db", Format: 1, Memory: 64 << 20, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	const count = 20_000
	check := func(s *Sieve) {
		t.Helper()
		defer s.Close()
		s.filling.Wait()
		lacks := func(n uint64) bool { return s.current.Load().lacks(maphash.Bytes(s.seed, Number(n))) }
		passed := 0
		for n := range uint64(count) {
			if lacks(n) {
				t.Fatalf("key %d is ruled out", n)
			}
			if !lacks(count + n) {
				passed++
			}
		}
		if passed > count/1000 {
			t.Errorf("%d absent keys pass", passed)
		}
	}

	s := NewSieve(db, 'k')
	s.filling.Wait()
	s.room.Store(count / 2) // so that it is filled anew while keys are added
	for n := range uint64(count) {
		if err := db.Set(append([]byte{'k'}, Number(n)...), nil, pebble.NoSync); err != nil {
			t.Fatal(err)
		}
		s.Add(Number(n))
	}
	check(s)
	check(NewSieve(db, 'k'))
}
