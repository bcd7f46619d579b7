package testcluster

import (
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// HangDisk holds up every write to the node's disk, until mend is called.
func (s *Site) HangDisk() (mend func()) {
	return s.DelayDisk(time.Hour, func(op errorfs.Op) bool { return op.Kind.ReadOrWrite() == errorfs.OpIsWrite })
}

// SlowSyncs makes each sync of the node's disk take a second, until mend is called.
func (s *Site) SlowSyncs() (mend func()) {
	return s.DelayDisk(time.Second, func(op errorfs.Op) bool {
		return op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData
	})
}

// DelayDisk holds up some disk operations, each for a time or until mend is called.
func (s *Site) DelayDisk(each time.Duration, affected func(errorfs.Op) bool) (mend func()) {
	mended := make(chan struct{})
	s.OnDisk(func(op errorfs.Op) error {
		if affected(op) {
			select {
			case <-mended:
			case <-time.After(each):
			}
		}
		return nil
	})
	mend = sync.OnceFunc(func() { close(mended) })
	s.t.Cleanup(mend)
	return mend
}
