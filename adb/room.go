package adb

import (
	"errors"
	"math"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/cluster/custody"
)

const (
	// diskReserve is left free for the indexes: to pebble a full disk is fatal.
	diskReserve = 256 << 20
	// A rewrite may borrow this much of it, since a front end's index goes on growing after the store has stopped.
	lentReserve = 192 << 20
	// Expired files go at once, and new objects recycle old ones, when less than this
	// fraction of the store is free. Compaction begins earlier, at [custody.Crowded].
	headroom = 10
	// A write that was refused counts as waiting for this long.
	refusalMemory = 2 * time.Second
)

// used returns the bytes that count against the capacity. What a rewrite has copied
// does not, since the file that it came from is about to go.
func (s *Store) used() int64 { return s.files.bytes - s.copied }

// room returns how many more bytes Put may add to the files, and how many they may have in all.
func (s *Store) room() (free, total int64, err error) {
	free = math.MaxInt64 - s.used()
	if s.config.Capacity > 0 {
		free = s.config.Capacity - s.used()
	}
	disk, err := s.diskRoom()
	// The disk keeps room for a copy of one file, so that a full store can still be compacted.
	forRewrite := max(min(s.files.rollAt, s.used())-s.copied, 0)
	free = min(free, disk-forRewrite)
	return free, free + s.used(), err
}

// diskRoom returns how many more bytes the disk can take.
func (s *Store) diskRoom() (int64, error) {
	disk, err := s.config.FS.GetDiskUsage(s.config.Dir)
	if errors.Is(err, vfs.ErrUnsupported) {
		return math.MaxInt64 - diskReserve, nil
	}
	return int64(disk.AvailBytes) - diskReserve, err
}

// DiskFull reports whether the disk, whatever the capacity, has no room for more objects. It waits for no write.
func (s *Store) DiskFull() bool {
	const leastRoom = 1 << 20
	disk, err := s.diskRoom()
	usage := s.Usage()
	forRewrite := min(s.files.rollAt, usage.Bytes+usage.Objects*recordHeaderSize)
	return err == nil && disk-forRewrite < leastRoom
}

// Crowded reports whether less than a fifth of the store is free, beside what a write that
// was just refused would take. It is then time to [Store.Compact].
func (s *Store) Crowded() bool { return s.freeIsUnder(custody.Crowded) }

func (s *Store) freeIsUnder(fraction int64) bool {
	s.writing.Lock()
	defer s.writing.Unlock()
	free, total, err := s.room()
	room := custody.Room{Free: free, Total: total}
	if time.Since(s.refused.at) < refusalMemory {
		room.Refused = s.refused.size
	}
	return err == nil && room.Under(fraction)
}

// A refusal is a write that found no room.
type refusal struct {
	size int64
	at   time.Time
}

func (s *Store) makingRoom() bool { return s.config.MakingRoom != nil && s.config.MakingRoom() }
