package adb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/merkle"
)

// inFirstFormat returns a disk with some objects and an index of format 1. Package compat has one that the release wrote.
func inFirstFormat(t *testing.T, objects []Object) *vfs.MemFS {
	mem := vfs.NewCrashableMem()
	s := open(t, testConfig(mem, "adb"))
	must(t, s.Put(objects...))
	batch := s.db.NewBatch()
	must(t, s.eachObject(func(key chord.ID, l location) error {
		value := kv.Number(uint64(l.expiry))
		for _, n := range []uint64{l.file, uint64(l.offset), uint64(l.size)} {
			value = binary.AppendUvarint(value, n)
		}
		return batch.Set(append([]byte{'o'}, key[:]...), value, nil)
	}))
	for number, f := range s.files.byNumber {
		must(t, batch.Set(fileKey(number), f.encode(tally{})[:untalliedSize], nil))
	}
	must(t, errors.Join(
		batch.DeleteRange([]byte{tablePrefix}, []byte{tablePrefix + 1}, nil),
		batch.Delete(lastFileKey, nil),
		batch.Set([]byte("!format"), kv.Number(1), nil),
		batch.Commit(pebble.Sync),
		s.Close(),
	))
	return mem
}

func TestAConversionGoesOnAfterAPowerCut(t *testing.T) {
	objects := make([]Object, 17_000) // more than one step
	for i := range objects {
		objects[i] = object(fmt.Sprint(i), []merkle.Expiry{merkle.Never, in(time.Hour)}[i%2])
	}
	var (
		mem  = inFirstFormat(t, objects)
		rng  = rand.New(rand.NewPCG(1, 0))
		mu   sync.Mutex
		cuts []*vfs.MemFS
	)
	s := open(t, testConfig(errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if op.Kind == errorfs.OpGetDiskUsage { // before each step
			cuts = append(cuts, mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 100, RNG: rng}))
			cuts = append(cuts, mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: rng}))
		}
		return nil
	})), "adb"))
	expectOnly(t, s, objects...)
	must(t, s.Close())
	if len(cuts) < 4 {
		t.Fatalf("only %d cuts", len(cuts))
	}
	for _, disk := range cuts {
		s := open(t, testConfig(disk, "adb"))
		expectOnly(t, s, objects...)
		must(t, s.Close())
	}
}

func TestAFileThatIsLostAndPutBackCountsOnce(t *testing.T) {
	kept, lost := object("kept", merkle.Never), object("lost", in(time.Hour))
	present := vfs.NewMem()
	s := open(t, testConfig(present, "adb"))
	must(t, errors.Join(s.Put(kept, lost), s.Close()))

	for _, disk := range []vfs.FS{present, inFirstFormat(t, []Object{kept, lost})} {
		files := newFileSet(disk, "adb/buckets", 0)
		must(t, files.discover())
		path := files.newest[bucketFor(lost.Expiry, epoch)].path
		for _, step := range []struct {
			from, to string
			want     []Object
		}{{path, "aside", []Object{kept}}, {"aside", path, []Object{kept, lost}}} {
			must(t, disk.Rename(step.from, step.to))
			s := open(t, testConfig(disk, "adb"))
			expectOnly(t, s, step.want...)
			must(t, s.Close())
		}
	}
}
