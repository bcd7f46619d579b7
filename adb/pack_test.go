package adb

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/squeeze"
	"github.com/usenetdht/usenetdht/merkle"
)

func texts(count int) (objects []Object) {
	for i := range count {
		objects = append(objects, object(strings.Repeat(fmt.Sprintf("Line of text number %d.\r\n", i), 400), merkle.Never))
	}
	return objects
}

func plainBytes(objects []Object) (size int64) {
	for _, o := range objects {
		size += int64(len(o.Data))
	}
	return size
}

func expectVerified(t *testing.T, s *Store, objects ...Object) {
	t.Helper()
	expectObjects(t, s, objects...)
	report, err := s.Verify(t.Context())
	if err != nil || !report.Consistent || report.Dropped > 0 || report.Sound.Objects != int64(len(objects)) {
		t.Fatalf("of %d objects: %+v, %v", len(objects), report, err)
	}
}

func TestPackedTextReadsAsItCameInEveryWay(t *testing.T) {
	random := make([]byte, 5000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	unpacked := []Object{object(string(random), merkle.Never), object(strings.Repeat("large", maxPacked), merkle.Never), object("", merkle.Never)}
	objects := append(texts(20), unpacked...)
	config := testConfig(vfs.NewMem(), "adb")
	s := open(t, config)
	must(t, s.Put(objects...))
	_, err := s.Compact(t.Context(), Compaction{Pack: true})
	must(t, err)
	if saved := s.Usage().Bytes - plainBytes(unpacked); saved <= 0 || saved > 2000 {
		t.Errorf("the texts take %d bytes", saved)
	}
	if again, err := s.Compact(t.Context(), Compaction{Pack: true}); err != nil || again.Planned > 0 {
		t.Errorf("a second compaction: %+v, %v", again, err)
	}

	for range 2 {
		expectVerified(t, s, objects...)
		for _, o := range objects {
			var whole bytes.Buffer
			half := len(o.Data) / 2
			part := make([]byte, len(o.Data)-half)
			must(t, errors.Join(s.CopyTo(&whole, o.Key), s.ReadPart(o.Key, part, half)))
			if !bytes.Equal(whole.Bytes(), o.Data) || !bytes.Equal(part, o.Data[half:]) || s.ReadPart(o.Key, part, half+1) == nil {
				t.Fatalf("%.20q reads wrong in parts", o.Data)
			}
		}
		must(t, s.Close())
		s, err = Rebuild(config)
		must(t, err)
	}
	must(t, s.Close())
}

func TestTextIsPackedUnaskedOnceItsFileIsQuietUnlessItIsAboutToExpire(t *testing.T) {
	var waited atomic.Int64
	config := testConfig(vfs.NewMem(), "adb")
	config.Now = func() time.Time { return epoch.Add(time.Duration(waited.Load())) }
	s := open(t, config)
	all := texts(30)
	lasting, brief := all[:20], all[20:]
	for i := range brief {
		brief[i].Expiry = in(openPatience + leastLifeLeft/2)
	}
	must(t, s.Put(all...))
	for _, step := range []struct {
		waited time.Duration
		plain  []Object
	}{{openPatience - time.Second, all}, {openPatience, brief}} {
		waited.Store(int64(step.waited))
		must(t, s.Pack(t.Context()))
		if extra := s.Usage().Bytes - plainBytes(step.plain); extra < 0 || extra > plainBytes(lasting)/50 {
			t.Errorf("after %v there are %d bytes beside those of %d plain objects", step.waited, extra, len(step.plain))
		}
	}
	expectVerified(t, s, all...)
	must(t, s.Close())
}

func TestPowerCutAtEveryWriteOfAPackingLosesNothingAndHidesNothingFromErase(t *testing.T) {
	power := newPowerCuts()
	s := open(t, testConfig(power.disk(), "adb"))
	objects := texts(5)
	must(t, s.Put(objects...))
	power.On()
	_, err := s.Compact(t.Context(), Compaction{Pack: true})
	power.Off()
	must(t, errors.Join(err, s.Close()))

	purged := objects[0]
	for _, disk := range power.cuts {
		s := open(t, testConfig(disk, "adb"))
		expectVerified(t, s, objects...)
		must(t, s.Erase(purged.Key))
		if files := onDisk(t, s); bytes.Contains(files, purged.Data[:30]) || bytes.Contains(files, squeeze.Primed.Pack(nil, purged.Data)) {
			t.Fatal("the files still hold an object that was erased")
		}
		expectVerified(t, s, objects[1:]...)
		must(t, s.Close())
	}
}

func TestAViewOfTheIndexKeepsObjectsThatMoveMeanwhile(t *testing.T) {
	s := open(t, testConfig(vfs.NewMem(), "adb"))
	objects := texts(10)
	must(t, s.Put(objects...))
	seen := 0
	must(t, s.eachObject(func(chord.ID, location) error {
		seen++
		_, err := s.Compact(t.Context(), Compaction{Pack: true})
		return err
	}))
	if seen != len(objects) || s.files.holds(1) {
		t.Errorf("it had %d of %d objects", seen, len(objects))
	}
	must(t, s.Close())
}
