package kv

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestThePastAndTheFutureOfAScheduleShareNoFile(t *testing.T) {
	db, err := Open(Config{FS: vfs.NewMem(), Dir: "db", Format: 1, Memory: 8 << 20, Schedule: 'x', Log: slog.New(slog.DiscardHandler)})
	l := &ledger{DB: db, t: t}
	l.must(err)
	defer func() { l.must(db.Close()) }()
	inDays := func(days int) []byte {
		return append([]byte("x"), Number(uint64(time.Now().AddDate(0, 0, days).Unix()))...)
	}
	l.must(db.DeleteRange(inDays(-2), inDays(-1), pebble.NoSync))
	for _, days := range []int{1, 2, 30} {
		l.must(db.Set(inDays(days), nil, pebble.NoSync))
	}
	l.must(db.Flush())

	levels, err := db.SSTables(pebble.WithKeyRangeFilter([]byte("x"), []byte("y")))
	l.must(err)
	if tables := slices.Concat(levels...); len(tables) != 2 {
		t.Errorf("the schedule lies in %d files, and not in two", len(tables))
	}
}
