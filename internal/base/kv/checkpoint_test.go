package kv

import (
	"bytes"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// A stallingFS stalls the copying of a log before each read but the first.
type stallingFS struct {
	vfs.FS
	meanwhile func()
}

func (fs *stallingFS) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	f, err := fs.FS.Open(name, options...)
	if err != nil || !strings.HasSuffix(name, ".log") || fs.meanwhile == nil {
		return f, err
	}
	return &stallingFile{File: f, meanwhile: fs.meanwhile}, nil
}

type stallingFile struct {
	vfs.File
	reads     int
	meanwhile func()
}

func (f *stallingFile) Read(b []byte) (int, error) {
	f.reads++
	if f.reads == 2 {
		f.meanwhile()
	}
	return f.File.Read(b)
}

// A ledger is a database of numbered keys.
type ledger struct {
	*pebble.DB
	t     *testing.T
	count uint64
}

func (l *ledger) must(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatal(err)
	}
}

func openAt(fs vfs.FS, dir string) (*pebble.DB, error) {
	return Open(Config{FS: fs, Dir: dir, Format: 1, Memory: 8 << 20, Log: slog.New(slog.DiscardHandler)})
}

func newLedger(t *testing.T, fs vfs.FS) *ledger {
	db, err := openAt(fs, "db")
	l := &ledger{DB: db, t: t}
	l.must(err)
	t.Cleanup(func() { l.must(db.Close()) })
	return l
}

func (l *ledger) add(count int) {
	for range count {
		l.must(l.Set(append([]byte("k"), Number(l.count)...), bytes.Repeat([]byte("v"), 1000), pebble.Sync))
		l.count++
	}
}

func copyAndCheck(db *pebble.DB, fs vfs.FS, dir string) error {
	if err := Copy(db, fs, dir); err != nil {
		return err
	}
	return CheckCopy(fs, dir)
}

// stalledCopy makes a copy while the database takes writes. It returns the number of
// keys that were there before, and of those in the copy.
func stalledCopy(t *testing.T, checkpoint func(*pebble.DB, vfs.FS, string) error) (before, copied uint64, err error) {
	fs := &stallingFS{FS: vfs.NewMem()}
	l := newLedger(t, fs)
	for range 4 { // until the log is one that has been used before
		l.add(150)
		l.must(l.Flush())
	}
	l.add(3)
	before = l.count
	fs.meanwhile = func() { l.add(100) }
	l.must(checkpoint(l.DB, fs, "copy"))
	if l.count == before {
		t.Fatal("nothing has stalled")
	}

	db, err := openAt(fs.FS, "copy")
	if err != nil {
		return before, 0, err
	}
	err = Scan(db, []byte("k"), []byte("l"), func(_, _ []byte) error {
		copied++
		return nil
	})
	return before, copied, errors.Join(err, db.Close())
}

func TestACheckpointOnAStallingDiskOpens(t *testing.T) {
	before, copied, err := stalledCopy(t, copyAndCheck)
	if err != nil || copied < before {
		t.Errorf("%d of %d keys, %v", copied, before, err)
	}

	_, _, err = stalledCopy(t, func(db *pebble.DB, _ vfs.FS, dir string) error { return db.Checkpoint(dir, pebble.WithFlushedWAL()) })
	if !errors.Is(err, ErrCannotOpen) {
		t.Errorf("pebble's own checkpoint gave %v, so this stall no longer shows the fault", err)
	}
}

func TestACheckpointOfADamagedTableFails(t *testing.T) {
	fs := vfs.NewMem()
	l := newLedger(t, fs)
	l.add(100)
	l.must(copyAndCheck(l.DB, fs, "sound"))
	l.must(eachFile(fs, "db", ".sst", func(path string) error {
		f, err := fs.OpenReadWrite(path, vfs.WriteCategoryUnspecified)
		l.must(err)
		_, err = f.WriteAt([]byte("damage"), 10) // in the first block of data
		return errors.Join(err, f.Close())
	}))
	if err := copyAndCheck(l.DB, fs, "damaged"); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("got %v", err)
	}
}
