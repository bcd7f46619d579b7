package kv

import (
	"fmt"
	"log/slog"
	"slices"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestSettlingCompressesBulkThatWasWrittenWithoutThat(t *testing.T) {
	config := Config{FS: vfs.NewMem(), Dir: "db", Format: 1, Memory: 8 << 20, Log: slog.New(slog.DiscardHandler)}
	sizes := make(map[string]uint64)
	for _, bulk := range []string{"", "l"} {
		config.Bulk = bulk
		db, err := Open(config)
		l := &ledger{DB: db, t: t}
		l.must(err)
		for n := uint64(0); n < 2000 && bulk == ""; n++ {
			l.must(db.Set(append([]byte("l"), Number(n)...), fmt.Appendf(nil, "Subject: %s of %d", bulkCompression.Name, n*n), pebble.NoSync))
		}
		l.must(Settle(t.Context(), db, config))
		sizes[bulk], err = db.EstimateDiskUsage([]byte("l"), []byte("m"))
		l.must(err)
		l.must(db.Close())
	}
	if sizes["l"] == 0 || sizes["l"] > sizes[""]*3/4 {
		t.Errorf("it went from %d bytes to %d", sizes[""], sizes["l"])
	}
}

func TestSettlingTwiceRewritesBulkOnce(t *testing.T) {
	config := Config{FS: vfs.NewMem(), Dir: "db", Format: 1, Memory: 8 << 20, Bulk: "l", Queue: 'l', Log: slog.New(slog.DiscardHandler)}
	db, err := Open(config)
	l := &ledger{DB: db, t: t}
	l.must(err)
	defer func() { l.must(db.Close()) }()
	for n := range uint64(2000) {
		l.must(db.Set(append([]byte("l"), Number(n)...), fmt.Appendf(nil, "Subject: %d", n*n), pebble.NoSync))
	}
	var tables [2]pebble.SSTableInfo
	for i := range tables {
		l.must(Settle(t.Context(), db, config))
		levels, err := db.SSTables(pebble.WithProperties(), pebble.WithKeyRangeFilter([]byte("l"), []byte("m")))
		l.must(err)
		tables[i] = slices.Concat(levels...)[0]
	}
	if !tight(tables[0]) || tables[1].FileNum != tables[0].FileNum {
		t.Errorf("table %d (tight: %t) became table %d", tables[0].FileNum, tight(tables[0]), tables[1].FileNum)
	}
}
