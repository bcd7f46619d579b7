package kv

import (
	"bytes"
	"encoding/binary"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable/block"
)

const (
	// To read one value is to unpack its block. This is also the most that zstd packs in one piece.
	bulkBlock = 128 << 10
	// The level below 0 is rewritten again and again, and a compressed byte stands for much work.
	bulkBase = 16 << 20
	// A file that held both ends of a queue would have all between them rewritten. So none holds more than a stretch.
	queueStretch = 1 << 16
	// A database is busy while its memtables fill in less time than this.
	busyInterval = 3 * time.Second
	// mostDeleted is the share of a database that may be deleted before it hurries to free that.
	mostDeleted = 0.2
)

// bulkCompression is zstd's level 3. Pebble makes a coder for each processor whenever it
// writes a file, and those of higher levels take many megabytes each.
var bulkCompression = block.ZstdCompression

// A layout decides where pebble's files end, and how hard each is compressed.
type layout struct {
	config Config

	mu             sync.Mutex
	previous, last time.Time // at which a full memtable was flushed
}

func layOut(options *pebble.Options, config Config) {
	l := &layout{config: config}
	options.Experimental.SpanPolicyFunc = l.span
	if config.Bulk == "" {
		return
	}
	options.LBaseMaxBytes = bulkBase
	options.L0CompactionFileThreshold *= 2 // each flush makes a file or two for each letter
	options.Levels[0] = pebble.LevelOptions{BlockSize: bulkBlock, IndexBlockSize: 4 << 10}
	options.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.UniformDBCompressionSettings(bulkCompression) })
	hurryDeletions(options)
	options.EventListener.FlushEnd = func(flush pebble.FlushInfo) {
		if flush.InputBytes > options.MemTableSize/2 {
			l.noteFlush()
		}
	}
}

// hurryDeletions allows a second compaction while much of the database is deleted, and for no other reason.
// Pebble comes to deletions last, so under writes that keep one compaction busy it would never free their room.
func hurryDeletions(options *pebble.Options) {
	options.CompactionConcurrencyRange = func() (lower, upper int) { return 1, 2 }
	options.Experimental.CompactionGarbageFractionForMaxConcurrency = func() float64 { return mostDeleted }
	options.Experimental.L0CompactionConcurrency = math.MaxInt32
	options.Experimental.CompactionDebtConcurrency = math.MaxInt64
}

func (l *layout) noteFlush() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.previous = l.last
	l.last = time.Now()
}

func (l *layout) busy() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Since(l.previous) < 2*busyInterval
}

// span gives the keys of each letter files of their own. Those that only grow at their end, as
// a queue does, then move down the levels without being rewritten. Other bulk is rewritten several
// times, so a busy database compresses it lightly, and leaves the rest to a later compaction.
func (l *layout) span(first []byte) (_ pebble.SpanPolicy, end []byte, _ error) {
	if len(first) == 0 {
		return pebble.SpanPolicy{}, nil, nil
	}
	letter := first[0]
	end = []byte{letter + 1}
	if letter == l.config.Schedule { // a file with both the deletions and the additions would have all between them rewritten
		future := append([]byte{letter}, Number(uint64(time.Now().Unix())+1)...)
		if bytes.Compare(first, future) < 0 {
			end = future
		}
	}
	if letter != l.config.Queue {
		minor := strings.IndexByte(l.config.Bulk, letter) < 0
		return pebble.SpanPolicy{PreferFastCompression: l.config.Bulk != "" && (minor || l.busy())}, end, nil
	}
	if len(first) > 8 {
		if next := (binary.BigEndian.Uint64(first[1:])/queueStretch + 1) * queueStretch; next != 0 {
			end = append([]byte{letter}, Number(next)...)
		}
	}
	return pebble.SpanPolicy{}, end, nil
}
