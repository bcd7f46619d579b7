package adb

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"go.uber.org/goleak"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/format"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

func TestMain(m *testing.M) {
	if isChild() {
		os.Exit(m.Run())
	}
	goleak.VerifyTestMain(m)
}

var epoch = time.Unix(1<<31, 0)

func in(d time.Duration) merkle.Expiry { return merkle.Expiry(epoch.Add(d).Unix()) }

func object(text string, expiry merkle.Expiry) Object {
	return Object{chord.Sum([]byte(text)), expiry, []byte(text)}
}

func testConfig(fs vfs.FS, dir string) Config {
	return Config{Dir: dir, FS: fs, Now: func() time.Time { return epoch }, Log: slog.New(slog.DiscardHandler)}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, config Config) *Store {
	t.Helper()
	s, err := Open(config)
	must(t, err)
	return s
}

func expectObjects(t *testing.T, s *Store, objects ...Object) {
	t.Helper()
	for _, want := range objects {
		got, err := s.Get(want.Key, nil)
		if err != nil || !bytes.Equal(got.Data, want.Data) || got.Expiry != want.Expiry {
			t.Fatalf("got %.20q until %d, %v; want %.20q until %d", got.Data, got.Expiry, err, want.Data, want.Expiry)
		}
	}
}

// expectOnly also checks that the counters and the tree know of nothing else.
func expectOnly(t *testing.T, s *Store, objects ...Object) {
	t.Helper()
	expectObjects(t, s, objects...)
	want := Usage{Objects: int64(len(objects)), Capacity: s.config.Capacity}
	for _, o := range objects {
		want.Bytes += int64(len(o.Data))
	}
	must(t, s.Tree().Refresh(epoch))
	digest, err := s.Tree().Digest(merkle.Everything(), epoch)
	if err != nil || s.Usage() != want || int(digest.Count) != len(objects) {
		t.Fatalf("usage %+v and %d keys in the tree, %v; want %+v", s.Usage(), digest.Count, err, want)
	}
}

func bucketFiles(t *testing.T, dir string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "buckets", "*", "*.adb"))
	must(t, err)
	return paths
}

func editFile(t *testing.T, path string, change func([]byte) []byte) {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, change(content), 0o600))
}

func TestSecondPutKeepsTheLaterExpiryAlsoInTheFiles(t *testing.T) {
	dir := t.TempDir()
	s := open(t, testConfig(nil, dir))
	hour := in(time.Hour)
	must(t, s.Put(object("earlier", hour), object("just later", hour), object("much later", hour), object("", hour)))
	must(t, s.Put(object("earlier", hour-9), object("just later", hour+1), object("much later", merkle.Never)))
	must(t, s.Put(object("twice", hour), object("twice", hour+2), object("twice", hour+1)))
	want := []Object{
		object("earlier", hour), object("just later", hour+1), object("much later", merkle.Never),
		object("twice", hour+2), object("", hour),
	}
	expectOnly(t, s, want...)
	must(t, s.Close())

	content, err := os.ReadFile(bucketFiles(t, dir)[0])
	must(t, err)
	if n := bytes.Count(content, []byte("just later")); n != 1 {
		t.Errorf("a later expiry in the same bucket left %d copies", n)
	}
	must(t, os.RemoveAll(filepath.Join(dir, "index")))
	s = open(t, testConfig(nil, dir))
	expectOnly(t, s, want...)
	must(t, s.Close())
}

func TestDamageIsNeverServedAndCanBeReplaced(t *testing.T) {
	dir := t.TempDir()
	s := open(t, testConfig(nil, dir))
	read := object("read first", merkle.Never)
	put := object("put first", merkle.Never)
	whole := object("whole", merkle.Never)
	must(t, s.Put(read, put, whole))
	editFile(t, bucketFiles(t, dir)[0], func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("first"), []byte("firsT")) })

	if _, err := s.Get(read.Key, nil); !errors.Is(err, ErrNotFound) {
		t.Errorf("a damaged object gave %v", err)
	}
	must(t, s.Put(put))
	expectOnly(t, s, put, whole)
	must(t, s.Put(read))
	expectOnly(t, s, read, put, whole)
	must(t, s.Close())
}

func TestLostFileCostsOnlyItsObjects(t *testing.T) {
	dir := t.TempDir()
	s := open(t, testConfig(nil, dir))
	lost, kept := object("lost", in(time.Hour)), object("kept", merkle.Never)
	must(t, errors.Join(s.Put(lost), s.Put(kept), s.Close(), os.Remove(bucketFiles(t, dir)[0])))

	s = open(t, testConfig(nil, dir))
	expectOnly(t, s, kept)
	must(t, s.Put(lost))
	expectOnly(t, s, kept, lost)
	must(t, s.Close())
}

func TestNewerFormatsAreRefused(t *testing.T) {
	for name, age := range map[string]func(*testing.T, *Store, string){
		"index": func(t *testing.T, s *Store, _ string) {
			must(t, s.db.Set([]byte("!format"), kv.Number(indexFormat+1), pebble.Sync))
		},
		"bucket file": func(t *testing.T, _ *Store, dir string) {
			editFile(t, bucketFiles(t, dir)[0], func(b []byte) []byte { return append(appendFileHeader(nil, fileFormat+1), b...) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s := open(t, testConfig(nil, dir))
			must(t, s.Put(object("a", merkle.Never)))
			age(t, s, dir)
			must(t, s.Close())
			_, err := Open(testConfig(nil, dir))
			if _, newer := errors.AsType[*format.NewerError](err); !newer {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestFullStoreRefusesNewObjectsOnly(t *testing.T) {
	fs := vfs.NewMem()
	config := testConfig(fs, "adb")
	config.Capacity = 200
	s := open(t, config)
	small := object("small", merkle.Never)
	must(t, s.Put(small))
	if err := s.Put(object(string(make([]byte, 200)), merkle.Never)); !errors.Is(err, ErrFull) {
		t.Errorf("past the capacity: %v", err)
	}
	fs.TestingSetDiskUsage(vfs.DiskUsage{TotalBytes: 1 << 40, AvailBytes: diskReserve})
	if err := s.Put(object("x", merkle.Never)); !errors.Is(err, ErrFull) {
		t.Errorf("at the reserve: %v", err)
	}
	must(t, s.Put(small))
	expectOnly(t, s, small)
	must(t, s.Close())
}

func TestConcurrentPutsShareASync(t *testing.T) {
	var syncs atomic.Int32
	entered, proceed := make(chan struct{}), make(chan struct{})
	fs := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSyncData && filepath.Ext(op.Path) == ".adb" && syncs.Add(1) == 1 {
			close(entered)
			<-proceed
		}
		return nil
	}))
	s := open(t, testConfig(fs, "adb"))
	var first sync.WaitGroup
	objects := []Object{object("first", merkle.Never)}
	first.Go(func() {
		if err := s.Put(object("first", merkle.Never)); err != nil {
			t.Error(err)
		}
	})
	<-entered
	if held, _ := s.Has(objects[0].Key); held {
		t.Error("an object was visible before its sync")
	}
	done := make(chan error, 50)
	for i := range cap(done) {
		o := object(fmt.Sprint(i), merkle.Never)
		objects = append(objects, o)
		s.puts.Add(&put{objects: []Object{o}, records: []record{newRecord(objectRecord, o)}, done: done})
	}
	close(proceed)
	for range cap(done) {
		must(t, <-done)
	}
	first.Wait()
	if syncs.Load() != 2 {
		t.Errorf("%d syncs, want 2", syncs.Load())
	}
	expectOnly(t, s, objects...)
	must(t, s.Close())
}

func TestOpenFilesAreBounded(t *testing.T) {
	s := open(t, testConfig(vfs.NewMem(), "adb"))
	var objects []Object
	for i := range maxReaders + 50 {
		objects = append(objects, object(fmt.Sprint(i), in(time.Duration(i*i+1)*time.Hour)))
	}
	must(t, s.Put(objects...))
	expectOnly(t, s, objects...)
	if files := len(s.files.byNumber); files <= maxReaders || len(s.readers.files) > maxReaders || len(s.files.writers) > maxWriters {
		t.Errorf("of %d files, %d are open to read and %d to write", files, len(s.readers.files), len(s.files.writers))
	}
	must(t, s.Close())
}

func TestBucketsWidenWithRetention(t *testing.T) {
	const day = 24 * time.Hour
	for _, retention := range []time.Duration{time.Hour, day, 30 * day, 3650 * day} {
		buckets := make(map[merkle.Expiry]bool)
		for age := time.Duration(0); age < retention; age += retention / 2000 {
			expiry := in(age + retention)
			end := bucketFor(expiry, epoch.Add(age))
			if late := time.Duration(end-expiry) * time.Second; late < 0 || late > max(256*time.Second, retention/128) {
				t.Fatalf("with a retention of %v, a bucket ends %v after its object", retention, late)
			}
			buckets[end] = true
		}
		if len(buckets) > 258 {
			t.Errorf("a retention of %v keeps %d buckets", retention, len(buckets))
		}
	}
}
