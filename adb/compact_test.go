package adb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// A verdict is a Judge that finds some objects spare. It calls asked while they are leaving.
type verdict struct {
	spares []Object
	asked  func()
}

func (v verdict) MayBeSpare(chord.ID) bool { return true }

func (v verdict) Spare(_ context.Context, copies []merkle.Entry) []bool {
	if v.asked != nil {
		v.asked()
	}
	spare := make([]bool, len(copies))
	for i, c := range copies {
		spare[i] = slices.ContainsFunc(v.spares, func(o Object) bool { return o.Key == c.Key })
	}
	return spare
}

func (v verdict) compaction(t *testing.T, s *Store) Compaction {
	survey := s.NewSurvey()
	for _, o := range v.spares {
		must(t, survey.Add(o.Key))
	}
	return Compaction{Survey: survey, Judge: v}
}

// fill puts objects of 1 kB, one at a time and in two buckets. Every third is to be spare.
func fill(t *testing.T, s *Store, count int) (needed, spares []Object) {
	for i := range count {
		o := object(fmt.Sprintf("%1000d", i), []merkle.Expiry{merkle.Never, in(time.Hour)}[i%2])
		must(t, s.Put(o))
		if i%3 == 0 {
			spares = append(spares, o)
		} else {
			needed = append(needed, o)
		}
	}
	return needed, spares
}

// onDisk returns all bytes of the bucket files.
func onDisk(t *testing.T, s *Store) []byte {
	var all bytes.Buffer
	must(t, s.Snapshot(func(_ string, _ int64, content io.Reader) error {
		_, err := all.ReadFrom(content)
		return err
	}))
	return all.Bytes()
}

func entries(objects ...Object) (all []merkle.Entry) {
	for _, o := range objects {
		all = append(all, merkle.Entry{Key: o.Key, Expiry: o.Expiry})
	}
	return all
}

func TestAFullStoreCompactsAndItsSparesStayAway(t *testing.T) {
	config := testConfig(vfs.NewMem(), "adb")
	config.Capacity = 300_000
	s := open(t, config)
	needed, spares := fill(t, s, 283)
	extra := object(strings.Repeat("x", 1000), merkle.Never)
	if err := s.Put(extra); !errors.Is(err, ErrFull) || !s.Crowded() {
		t.Fatalf("the store is not full: %v", err)
	}

	before := len(onDisk(t, s))
	done, err := s.Compact(t.Context(), verdict{spares: spares}.compaction(t, s))
	must(t, err)
	freed := int64(before - len(onDisk(t, s)))
	if done.Spares != int64(len(spares)) || done.Freed != freed || freed < int64(len(spares))*(1000+recordHeaderSize) {
		t.Errorf("it reports %+v, and has freed %d bytes", done, freed)
	}
	must(t, s.Put(extra))
	needed = append(needed, extra)
	expectOnly(t, s, needed...)
	must(t, s.Close())

	s, err = Rebuild(config)
	must(t, err)
	expectOnly(t, s, needed...)
	if done, err := s.Compact(t.Context(), Compaction{}); err != nil || done != (Compacted{}) {
		t.Errorf("a second compaction did %+v, %v", done, err)
	}
	must(t, s.Close())
}

func TestInTheBackgroundSparesStayWhileThereIsRoom(t *testing.T) {
	config := testConfig(vfs.NewMem(), "adb")
	config.Capacity = 300_000
	s := open(t, config)
	needed, spares := fill(t, s, 270)
	c := verdict{spares: spares}.compaction(t, s)
	c.Background = true
	done, err := s.Compact(t.Context(), c)
	must(t, err)
	expectObjects(t, s, needed...)
	if s.Crowded() || done.Spares > int64(len(spares))*3/4 {
		t.Errorf("crowded is %v after %+v, of %d spares", s.Crowded(), done, len(spares))
	}
	must(t, s.Close())
}

func TestErasedReplacedAndDamagedRecordsGiveTheirRoomBack(t *testing.T) {
	dir := t.TempDir()
	s := open(t, testConfig(nil, dir))
	kept, erased := object("kept", in(time.Hour)), object("erased", in(time.Hour))
	extended, replaced := object("extended", in(time.Hour)+1), object("replaced", merkle.Never)
	must(t, s.Put(object("extended", in(time.Hour)), object("replaced", in(time.Hour)), object("damaged", in(time.Hour)), erased, kept))
	editFile(t, bucketFiles(t, dir)[0], func(b []byte) []byte { return bytes.Replace(b, []byte("damaged"), []byte("DAMAGED"), 1) })
	must(t, errors.Join(s.Put(extended, replaced), s.Erase(erased.Key)))

	_, err := s.Compact(t.Context(), Compaction{})
	must(t, err)
	expectOnly(t, s, kept, extended, replaced)
	want := 2*fileHeaderSize + 3*recordHeaderSize + len("kept"+"extended"+"replaced")
	if size := len(onDisk(t, s)); size != want {
		t.Errorf("the files have %d bytes, not %d", size, want)
	}
	must(t, s.Close())
}

func TestVouching(t *testing.T) {
	dir := t.TempDir()
	s := open(t, testConfig(nil, dir))
	sound, damaged := object("sound", in(time.Hour)), object("damaged", in(time.Hour))
	must(t, s.Put(sound, damaged))
	editFile(t, bucketFiles(t, dir)[0], func(b []byte) []byte { return bytes.Replace(b, []byte("damaged"), []byte("DAMAGED"), 1) })
	expect := func(want []bool, objects ...Object) {
		t.Helper()
		if got, err := s.Vouch(entries(objects...)); err != nil || !slices.Equal(got, want) {
			t.Errorf("vouched %v, %v; want %v", got, err, want)
		}
	}
	expect([]bool{true, true, false, false, false},
		sound, object("sound", in(time.Minute)), object("sound", in(2*time.Hour)), damaged, object("absent", 1))

	asked := false
	whileLeaving := func() {
		asked = true
		expect([]bool{false}, sound)
		soon, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if s.AwaitDrops(soon) == nil {
			t.Error("AwaitDrops did not wait")
		}
	}
	_, err := s.Compact(t.Context(), verdict{asked: whileLeaving}.compaction(t, s))
	must(t, errors.Join(err, s.AwaitDrops(t.Context())))
	expect([]bool{asked}, sound)
	must(t, s.Close())
}

func TestAPutKeepsACopyThatIsLeavingAndAnEraseReachesIt(t *testing.T) {
	s := open(t, testConfig(vfs.NewMem(), "adb"))
	again, longer := object("put again", in(time.Hour)), object("longer", in(time.Hour)+1)
	erased, moved := object("erased meanwhile", in(time.Hour)), object("erased after", in(time.Hour))
	spares := []Object{again, object("longer", in(time.Hour)), object("spare", in(time.Hour))}
	must(t, s.Put(append(spares, erased, moved)...))
	meanwhile := func() { must(t, errors.Join(s.Put(again, longer), s.Erase(erased.Key))) }
	_, err := s.Compact(t.Context(), verdict{spares, meanwhile}.compaction(t, s))
	must(t, errors.Join(err, s.Erase(moved.Key)))
	expectOnly(t, s, again, longer)
	if files := onDisk(t, s); bytes.Contains(files, []byte("erased")) || bytes.Contains(files, []byte("spare")) {
		t.Errorf("the files hold %q", files)
	}
	must(t, s.Close())
}

func TestReadersNeverMissAnObjectThatIsBeingMoved(t *testing.T) {
	config := testConfig(vfs.NewMem(), "adb")
	config.Capacity = 1e6
	s := open(t, config)
	needed, spares := fill(t, s, 12)
	ctx, stop := context.WithCancel(t.Context())
	var readers sync.WaitGroup
	for range 3 {
		readers.Go(func() {
			for i := 0; ctx.Err() == nil; i++ {
				if _, err := s.Get(needed[i%len(needed)].Key, nil); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	for range 30 {
		c := verdict{spares: needed}.compaction(t, s) // leads to every file
		c.Judge = verdict{spares: spares}
		_, err := s.Compact(ctx, c)
		must(t, err)
	}
	stop()
	readers.Wait()
	expectOnly(t, s, needed...)
	must(t, s.Close())
}

// recovered checks that a disk has the needed objects, with its index and without, and that
// one more compaction then leaves nothing else.
func recovered(t *testing.T, disk *vfs.MemFS, needed, spares []Object) {
	t.Helper()
	for _, start := range []func(Config) (*Store, error){Open, Rebuild} {
		s, err := start(testConfig(disk.CrashClone(vfs.CrashCloneCfg{}), "adb"))
		must(t, err)
		expectObjects(t, s, needed...)
		finish(t, s, needed, spares)
		must(t, s.Close())
	}
}

func finish(t *testing.T, s *Store, needed, spares []Object) {
	t.Helper()
	must(t, s.Reclaim())
	_, err := s.Compact(t.Context(), verdict{spares: spares}.compaction(t, s))
	must(t, err)
	expectOnly(t, s, needed...)
	// A purge must still reach every copy, wherever the interruption has left one.
	must(t, s.Erase(needed[0].Key))
	files := onDisk(t, s)
	for _, o := range append(spares, needed[0]) {
		if bytes.Contains(files, o.Data) {
			t.Fatalf("the files still hold %q", bytes.TrimSpace(o.Data))
		}
	}
}

func TestPowerCutAtEveryWriteOfARewrite(t *testing.T) {
	power := newPowerCuts()
	s := open(t, testConfig(power.disk(), "adb"))
	needed, spares := fill(t, s, 9)
	power.On()
	_, err := s.Compact(t.Context(), verdict{spares: spares}.compaction(t, s))
	power.Off()
	after := power.mem.CrashClone(vfs.CrashCloneCfg{})
	must(t, errors.Join(err, s.Close()))

	t.Logf("%d cuts", len(power.cuts))
	for _, disk := range power.cuts {
		recovered(t, disk, needed, spares)
	}
	s, err = Rebuild(testConfig(after, "adb"))
	must(t, err)
	expectOnly(t, s, needed...)
	must(t, s.Close())
}

func TestIOErrorAtEveryBucketOperationOfARewrite(t *testing.T) {
	reported := 0
	for k, reached := 1, true; reached; k++ {
		mem, count := vfs.NewCrashableMem(), 0
		var failed errorfs.Op
		faults := errorfs.Toggle{Injector: errorfs.InjectorFunc(func(op errorfs.Op) error {
			if !strings.Contains(op.Path, "buckets") && op.Kind != errorfs.OpGetDiskUsage || op.Kind == errorfs.OpFileClose {
				return nil
			}
			count++
			if count != k {
				return nil
			}
			failed = op
			return errorfs.ErrInjected
		})}
		s := open(t, testConfig(errorfs.Wrap(mem, &faults), "adb"))
		needed, spares := fill(t, s, 9)
		faults.On()
		_, err := s.Compact(t.Context(), verdict{spares: spares}.compaction(t, s))
		faults.Off()
		reached = count >= k
		if err != nil {
			reported++
		} else if reached && failed.Kind.ReadOrWrite() == errorfs.OpIsWrite { // a read may succeed at a second try
			t.Errorf("a failed %v of %s was not reported", failed.Kind, failed.Path)
		}
		expectObjects(t, s, needed...)
		recovered(t, mem, needed, spares)
		finish(t, s, needed, spares)
		must(t, s.Close())
	}
	if reported < 10 {
		t.Errorf("only %d faults were reported", reported)
	}
}

func TestADiskThatFillsStopsARewriteAndLosesNothing(t *testing.T) {
	mem := vfs.NewCrashableMem()
	s := open(t, testConfig(mem, "adb"))
	needed, spares := fill(t, s, 9)
	fillDisk := func() { mem.TestingSetDiskUsage(vfs.DiskUsage{TotalBytes: 1e9, AvailBytes: diskReserve - lentReserve}) }
	_, err := s.Compact(t.Context(), verdict{spares, fillDisk}.compaction(t, s))
	if !errors.Is(err, errNoRoomToRewrite) {
		t.Errorf("got %v", err)
	}
	expectObjects(t, s, needed...)

	// A disk that is too full for any Put has room for a rewrite.
	mem.TestingSetDiskUsage(vfs.DiskUsage{TotalBytes: 1e9, AvailBytes: diskReserve / 2})
	if err := s.Put(object("x", merkle.Never)); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
	finish(t, s, needed, spares)
	must(t, s.Close())
}
