package lookup

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	youngEntries = 1 << 16
	linesMemory  = 64 << 20 // enough for 33 million entries
)

// Config sets up a Table.
type Config struct {
	DB   *pebble.DB
	Fuse *kv.Fuse // that of DB, or nil
	FS   vfs.FS
	Dir  string // that of DB, which can have only one table
	// Prefix is the letter of DB's keys that the table may use.
	Prefix  byte
	KeySize int // from 16 to 32
	// Lapsed reports whether a value no longer counts. If it changes its mind, the entry may
	// or may not come back. It is called on any goroutine, and must not call the table.
	Lapsed func(value []byte) bool
	// Usual is the first byte of most values, for [Table.Kinds]. None of those may ever lapse.
	Usual byte
	// Damaged is as in [kv.Config].
	Damaged func(error)
	Log     *slog.Logger

	// Tests make these small.
	young  int
	memory int64
}

// A Table has one writer at a time, and any number of readers.
type Table struct {
	config     Config
	sequence   uint64 // of the last changes that were written
	lastFile   atomic.Uint64
	damage     sync.Once
	complaints rate.Sometimes
	findings   findings

	closing context.Context
	stop    context.CancelFunc
	work    sync.WaitGroup

	// These are taken in this order.
	mergers *semaphore.Weighted
	sealer  sync.Mutex
	listing sync.Mutex // held to change list, and so enough to read it

	mu      sync.RWMutex
	young   *young
	sealing *young // older than young; nil if there is none
	list    *list
}

// Open opens or creates a table. It must be closed before its database.
func Open(config Config) (*Table, error) {
	config.young = cmp.Or(config.young, youngEntries)
	config.memory = cmp.Or(config.memory, linesMemory)
	t := &Table{config: config, mergers: semaphore.NewWeighted(maxMergers), young: newYoung(config.KeySize)}
	t.complaints.Interval = time.Minute
	t.closing, t.stop = context.WithCancel(context.Background())
	for _, step := range []func() error{t.loadList, t.removeUnlisted, t.loadChanges} {
		err := step()
		if errors.Is(err, os.ErrNotExist) {
			err = fmt.Errorf("%w in %s (%w)", kv.ErrDamaged, config.Dir, err)
			t.tellDamage(err)
		}
		if err != nil {
			t.Close()
			return nil, err
		}
	}
	return t, nil
}

func (t *Table) changesKey(sequence uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{t.config.Prefix, 'c'}, sequence)
}

func (t *Table) loadChanges() error {
	return kv.Scan(t.config.DB, t.changesKey(0), []byte{t.config.Prefix, 'c' + 1}, func(key, entries []byte) error {
		t.sequence = binary.BigEndian.Uint64(key[2:])
		t.young.add(&Changes{entries: entries, sequence: t.sequence})
		return nil
	})
}

// Close gives up any merge, and releases the files. No other call may be in progress or come later.
func (t *Table) Close() {
	t.stop()
	t.work.Wait()
	t.list.release()
}

// Write puts changes in a batch. Once that is committed, and before the next Write, the caller must Show them.
func (t *Table) Write(batch *pebble.Batch, c *Changes) error {
	if len(c.entries) == 0 {
		return nil
	}
	if err := t.awaitRoom(); err != nil {
		return err
	}
	t.sequence++
	c.sequence = t.sequence
	return batch.Set(t.changesKey(c.sequence), c.entries, nil)
}

// Show lets readers see changes that have been committed.
func (t *Table) Show(c *Changes) {
	if len(c.entries) == 0 {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.young.add(c)
	if t.young.count >= t.config.young && t.sealing == nil {
		t.retireYoung()
		t.work.Go(t.sealInBackground)
	}
}

func (t *Table) tellDamage(err error) {
	t.damage.Do(func() {
		if t.config.Damaged == nil {
			t.config.Log.Error(err.Error())
			return
		}
		t.config.Damaged(err)
	})
}

func (t *Table) complain(err error) {
	if err != nil && t.closing.Err() == nil {
		t.complaints.Do(func() { t.config.Log.Error("index upkeep failed; trying again later", "dir", t.config.Dir, "err", err) })
	}
}
