package adb

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/merkle"
)

// A dial is a Due that a test can turn.
type dial struct{ ahead atomic.Int64 }

func (d *dial) due() time.Time    { return epoch.Add(time.Duration(d.ahead.Load())) }
func (d *dial) turn(to time.Time) { d.ahead.Store(int64(to.Sub(epoch))) }

func TestExpiredFilesAreUnlinkedAfterAGrace(t *testing.T) {
	dir, clock := t.TempDir(), new(dial)
	config := testConfig(nil, dir)
	config.Due = clock.due
	s := open(t, config)
	large := object(strings.Repeat("large", 20_000), in(time.Hour))
	moved := object("moved", merkle.Never)
	kept := object("kept", in(9*time.Hour))
	must(t, s.Put(object("damaged", in(2*time.Hour)), object("beside it", in(2*time.Hour))))
	editFile(t, bucketFiles(t, dir)[0], func(b []byte) []byte { return bytes.Replace(b, []byte(recordMagic), []byte("xxx"), 1) })
	must(t, s.Put(large, object("small", in(time.Hour)), object("moved", in(time.Hour)), kept))
	must(t, s.Put(moved))

	clock.turn(epoch.Add(time.Hour + expiryGrace/2))
	must(t, s.Reclaim())
	expectObjects(t, s, large)
	clock.turn(epoch.Add(3 * time.Hour))
	must(t, s.Reclaim())
	for range 2 {
		expectOnly(t, s, moved, kept)
		if files := bucketFiles(t, dir); len(files) != 2 {
			t.Errorf("files: %v", files)
		}
		must(t, s.Close())
		s = open(t, config)
	}
	must(t, s.Close())
}

func recyclingConfig(fs vfs.FS, clock *dial) Config {
	config := testConfig(fs, "adb")
	config.Capacity = 100_000
	config.Due = clock.due
	config.Recycle = clock.turn
	return config
}

func TestRecyclingTakesTheSoonestDueFirst(t *testing.T) {
	fs, clock := vfs.NewMem(), new(dial)
	config := recyclingConfig(fs, clock)
	s := open(t, config)
	objects := []Object{object("for ever", merkle.Never)}
	for i := range 300 {
		objects = append(objects, object(fmt.Sprintf("%1000d", i), in(time.Hour+time.Duration(i)*time.Second)))
	}
	for _, o := range objects {
		must(t, s.Put(o))
	}
	expectObjects(t, s, append(objects[225:], objects[0])...)
	if _, err := s.Get(objects[200].Key, nil); !errors.Is(err, ErrNotFound) {
		t.Errorf("an old object gave %v", err)
	}

	// None of these may cost an object.
	due, held := clock.due(), s.Usage().Objects
	huge := s.Put(object(strings.Repeat("x", 200_000), merkle.Never))
	must(t, s.Close())
	config.Capacity = 10_000
	s = open(t, config)
	shrunk := s.Put(object("x", merkle.Never))
	must(t, s.Close())
	config.Capacity = 1e9
	fs.TestingSetDiskUsage(vfs.DiskUsage{TotalBytes: 1e9})
	s = open(t, config)
	crowded := s.Put(object("x", merkle.Never))
	if !errors.Is(huge, ErrFull) || !errors.Is(shrunk, ErrFull) || !errors.Is(crowded, ErrFull) || !clock.due().Equal(due) || s.Usage().Objects != held {
		t.Errorf("%v; %v; %v; %d of %d objects are left", huge, shrunk, crowded, s.Usage().Objects, held)
	}
	must(t, s.Close())
}

func TestRecyclingSparesWhatWouldNotHelp(t *testing.T) {
	s := open(t, recyclingConfig(vfs.NewMem(), new(dial)))
	lasting, passing := object(strings.Repeat("x", 92_000), merkle.Never), object("passing", in(time.Hour))
	must(t, errors.Join(s.Put(lasting, passing), s.Reclaim()))
	if err := s.Put(object(strings.Repeat("y", 9000), merkle.Never)); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
	expectOnly(t, s, lasting, passing)
	must(t, s.Close())
}
