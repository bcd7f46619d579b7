package adb

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/merkle"
)

// childVariable is set in a process that runs one test for another.
const childVariable = "ADB_TEST_CHILD"

func isChild() bool { return os.Getenv(childVariable) != "" }

// runInChild runs this test in a process of its own, since a failed index ends its process
// or leaves goroutines behind.
func runInChild(t *testing.T) (status int, output string) {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=2m")
	child.Env = append(os.Environ(), childVariable+"=1")
	out, err := child.CombinedOutput()
	if child.ProcessState == nil {
		t.Fatal(err)
	}
	return child.ProcessState.ExitCode(), string(out)
}

func TestFatalFaultEndsTheProcessByDefault(t *testing.T) {
	if !isChild() {
		if status, output := runInChild(t); status != 1 || !strings.Contains(output, "fatal commit error") || strings.Contains(output, "FAIL") {
			t.Errorf("status %d:\n%s", status, output)
		}
		return
	}
	faults := errorfs.Toggle{Injector: errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, ".log") {
			return errorfs.ErrInjected
		}
		return nil
	})}
	s := open(t, Config{Dir: "adb", FS: errorfs.Wrap(vfs.NewMem(), &faults)})
	faults.On()
	t.Errorf("Erase returned %v", s.Erase(object("x", 1).Key))
}

// A lifetime is what a store acknowledged between Open and Close, or its first error.
type lifetime struct {
	kept, erased []Object
	err          error
}

// live opens a store, puts and erases objects, and flushes the index so that it writes
// its manifest and starts a new log.
func (l *lifetime) live(t *testing.T, config Config) {
	s, err := Open(config)
	if err != nil {
		l.err = err
		return
	}
	for round := 0; round < 2 && l.err == nil; round++ {
		l.err = l.round(s, round)
	}
	if errors.Is(l.err, ErrFailed) {
		o := object("late", merkle.Never)
		_, getErr := s.Get(o.Key, nil)
		for _, err := range []error{s.Put(o), getErr, s.Erase(o.Key), s.Scrub(t.Context(), func(int) {})} {
			if !errors.Is(err, ErrFailed) {
				t.Errorf("a call on a failed store gave %v", err)
			}
		}
	}
	l.err = errors.Join(l.err, s.Close())
}

func (l *lifetime) round(s *Store, round int) error {
	unwanted := object(fmt.Sprint("unwanted ", round), in(time.Hour))
	if err := s.Put(append(someObjects(round), unwanted)...); err != nil {
		return err
	}
	l.kept = append(l.kept, someObjects(round)...)
	if err := s.Erase(unwanted.Key); err != nil {
		return err
	}
	l.erased = append(l.erased, unwanted)
	return s.fuse.Do(s.db.Flush)
}

func TestHostLivesOnAfterAFaultAtEveryIndexWrite(t *testing.T) {
	if !isChild() {
		if status, output := runInChild(t); status != 0 {
			t.Errorf("status %d:\n%s", status, output)
		}
		return
	}
	failures := 0
	for k := int32(1); ; k++ {
		mem := vfs.NewCrashableMem()
		var writes atomic.Int32
		config := testConfig(errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if op.Kind.ReadOrWrite() == errorfs.OpIsWrite && strings.Contains(op.Path, indexFolder) && writes.Add(1) == k {
				return errorfs.ErrInjected
			}
			return nil
		})), "adb")
		var told sync.WaitGroup
		told.Add(1)
		config.Fatal = func(err error) {
			if !errors.Is(err, ErrFailed) {
				t.Errorf("write %d: the host was told %v", k, err)
			}
			told.Done() // a second call panics
		}

		var l lifetime
		l.live(t, config)
		if errors.Is(l.err, ErrFailed) {
			told.Wait()
			failures++
		}

		s := open(t, testConfig(mem.CrashClone(vfs.CrashCloneCfg{}), "adb"))
		expectObjects(t, s, l.kept...)
		for _, o := range l.erased {
			if _, err := s.Get(o.Key, nil); !errors.Is(err, ErrNotFound) {
				t.Errorf("write %d: an erased object gave %v", k, err)
			}
		}
		must(t, s.Close())
		if writes.Load() < k {
			must(t, l.err)
			break
		}
	}
	if failures < 10 {
		t.Errorf("only %d faults were fatal", failures)
	}
	t.Logf("%d faults were fatal", failures)
}
