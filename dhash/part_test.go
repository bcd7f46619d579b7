package dhash

import (
	"bytes"
	"errors"
	"io"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestAPartComesFromTheFirstNodeWhoseBytesAreSound(t *testing.T) {
	c := newCluster(t, "a", "b", "c")
	o := object(bytes.Repeat([]byte("0123456789"), maxPartSize/5))
	must(t, c.Put(t.Context(), o))

	var offers atomic.Int32
	part, err := c.GetRemotePart(t.Context(), o.Key, 13, 4, func([]byte) bool { return offers.Add(1) == 2 })
	if string(part) != "3456" || offers.Load() != 2 {
		t.Errorf("got %q, %v after %d offers", part, err, offers.Load())
	}
	for _, bad := range []struct{ offset, size int }{{len(o.Data) - 1, 2}, {0, maxPartSize + 1}} {
		_, err := c.GetRemotePart(t.Context(), o.Key, bad.offset, bad.size, func([]byte) bool { return true })
		if !errors.Is(err, ErrUnavailable) {
			t.Errorf("%+v gave %v", bad, err)
		}
	}
}

func TestANodeThatHasSentADamagedPartDropsItsCopy(t *testing.T) {
	c := newCluster(t, "a")
	o := object(bytes.Repeat([]byte("0123456789"), 1000))
	must(t, c.Put(t.Context(), o))
	holder := c.successors(o.Key)[0]
	for _, path := range filesUnder(holder.disk, "adb") {
		f, err := holder.disk.OpenReadWrite(path, vfs.WriteCategoryUnspecified)
		must(t, err)
		data, err := io.ReadAll(f)
		must(t, err)
		if at := bytes.Index(data, o.Data); at >= 0 {
			_, err = f.WriteAt([]byte("x"), int64(at))
		}
		must(t, errors.Join(err, f.Close()))
	}

	_, err := c.GetRemotePart(t.Context(), o.Key, 0, 4, func(part []byte) bool { return string(part) == "0123" })
	if holders := c.holders(o.Key); !errors.Is(err, ErrUnavailable) || len(holders) > 0 {
		t.Errorf("got %v, and the holders are %v", err, holders)
	}
}

func filesUnder(disk vfs.FS, path string) (files []string) {
	names, err := disk.List(path)
	if err != nil {
		return []string{path}
	}
	for _, name := range names {
		files = append(files, filesUnder(disk, disk.PathJoin(path, name))...)
	}
	return files
}
