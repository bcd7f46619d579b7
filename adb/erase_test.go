package adb

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func copiesOnDisk(t *testing.T, s *Store, text string) (count int) {
	t.Helper()
	must(t, s.Snapshot(func(_ string, _ int64, content io.Reader) error {
		all, err := io.ReadAll(content)
		count += bytes.Count(all, []byte(text))
		return err
	}))
	return count
}

func TestEraseLeavesNoCopyInAnyFile(t *testing.T) {
	for name, reopen := range map[string]func(Config) (*Store, error){"opened": Open, "rebuilt": Rebuild} {
		t.Run(name, func(t *testing.T) {
			config := testConfig(vfs.Default, t.TempDir())
			s := open(t, config)
			text := strings.Repeat("forbidden ", 10)
			before, after := object("before", in(time.Hour)), object("after", in(time.Hour))
			must(t, s.Put(before, object(text, in(time.Hour)), after))
			must(t, s.Put(object(text, in(900*time.Hour)))) // moves it to another bucket
			must(t, s.Close())
			paths, _ := filepath.Glob(filepath.Join(config.Dir, "buckets", "01", "*"))
			whole, err := os.ReadFile(paths[0])
			must(t, err)
			must(t, os.WriteFile(paths[0], append(whole, text...), 0o600)) // a torn write

			s, err = reopen(config)
			must(t, err)
			if count := copiesOnDisk(t, s, text); count != 3 {
				t.Fatalf("the test begins with %d copies", count)
			}
			must(t, s.Erase(object(text, 1).Key))
			must(t, s.Put(object(text, in(time.Hour))))
			if count := copiesOnDisk(t, s, "forbidden"); count > 0 {
				t.Errorf("%d parts are left", count)
			}
			expectOnly(t, s, before, after)
			mustBeWholeRecords(t, s, 1)
			must(t, s.Close())
			s, err = Rebuild(config)
			must(t, err)
			expectOnly(t, s, before, after)
			must(t, s.Close())
		})
	}
}

func mustBeWholeRecords(t *testing.T, s *Store, number uint64) {
	t.Helper()
	sound, size := int64(fileHeaderSize), s.files.byNumber[number].size
	must(t, scan(bucketReader{s, number}, sound, size, func(r record, _ int64) error {
		sound += int64(recordHeaderSize + r.size)
		return nil
	}))
	if sound != size {
		t.Errorf("only %d of the file's %d bytes are sound records", sound, size)
	}
}
