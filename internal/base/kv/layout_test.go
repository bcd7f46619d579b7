package kv

import (
	"log/slog"
	"slices"
	"sync/atomic"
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

// A slowCompactionFS holds up the first compaction that writes a file once it is armed.
type slowCompactionFS struct {
	vfs.FS
	armed            *atomic.Bool
	stalled, release chan struct{}
}

func (fs slowCompactionFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if category == "pebble-compaction" && fs.armed.CompareAndSwap(true, false) {
		close(fs.stalled)
		<-fs.release
	}
	return fs.FS.Create(name, category)
}

func TestDeletedBulkIsFreedWhileAnotherCompactionIsUnderWay(t *testing.T) {
	fs := slowCompactionFS{vfs.NewMem(), new(atomic.Bool), make(chan struct{}), make(chan struct{})}
	db, err := Open(Config{FS: fs, Dir: "db", Format: 1, Memory: 8 << 20, Bulk: "lo", Queue: 'l', Log: slog.New(slog.DiscardHandler)})
	l := &ledger{DB: db, t: t}
	l.must(err)
	defer func() { l.must(db.Close()) }()
	key := func(letter string, n uint64) []byte { return append([]byte(letter), Number(n)...) }
	fill := func(letter string) {
		for n := range uint64(2000) {
			l.must(db.Set(key(letter, n), Number(n*n), pebble.NoSync))
		}
		l.must(db.Flush())
	}
	fill("l")
	l.must(db.Compact(t.Context(), []byte("l"), []byte("m"), false))

	fill("o")
	fill("o")
	fs.armed.Store(true)
	compacted := make(chan error)
	go func() { compacted <- db.Compact(t.Context(), []byte("o"), []byte("p"), false) }()
	<-fs.stalled
	defer func() { l.must(<-compacted) }()
	defer close(fs.release)

	l.must(db.DeleteRange(key("l", 0), key("l", 2000), pebble.NoSync))
	l.must(db.Flush())
	for deadline := time.Now().Add(time.Minute); db.Metrics().Compact.DeleteOnlyCount == 0; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the deleted file is still there")
		}
	}
}
