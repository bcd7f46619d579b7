// Package kv opens pebble databases the one way that this project uses them.
package kv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/format"
)

// formatKey holds the version of the key layout. Layouts begin their keys with a letter.
var formatKey = []byte("!format")

// ErrCannotOpen is wrapped in the errors of a database that may be damaged.
var ErrCannotOpen = errors.New("cannot open the index")

// Config describes a database.
type Config struct {
	FS     vfs.FS
	Dir    string
	Format uint64 // version of the caller's key layout
	// Memory is for two memtables, of a quarter each, and the block cache. More would be
	// little faster: it is all on Go's heap, and the kernel caches the files anyway.
	Memory int64
	Random bool // its keys and values are not worth compressing
	// Bulk is the letters whose values are text, and most of the database. Those are compressed
	// hard, in large blocks. Their keys must all be of one length.
	Bulk string
	// Queue is a letter of Bulk, or 0, whose keys are a [Number], and are added at one end and deleted at the other.
	Queue byte
	// Schedule is a letter, or 0, whose keys begin with a [Number] of Unix seconds, and are deleted when that time comes.
	Schedule byte
	Log      *slog.Logger
	// Fatal is called once, with an error that wraps [ErrFailed], at a fault that pebble cannot
	// go on from. If it is nil, the process logs the fault and exits with status 1. If it
	// returns, the database hangs: no write that the fault touched is reported as done, and any
	// call, Close too, may block for ever. A [Fuse] turns that into errors.
	Fatal func(error)
	// Damaged is called once, with an error that wraps [ErrDamaged], when a file is found damaged.
	// It must not block, and should have the database closed: sooner or later the damage
	// is fatal. If it is nil, the error is logged.
	Damaged func(error)
}

// Open opens or creates a database. It refuses one with a newer layout. One with an older
// layout counts as of the present one from then on, and the caller must convert what is left in it.
func Open(config Config) (*pebble.DB, error) {
	if err := MakeDir(config.FS, config.Dir); err != nil {
		return nil, err
	}
	if config.Fatal == nil {
		return open(config, func(err error) {
			config.Log.Error(err.Error())
			os.Exit(1)
		})
	}

	fuse := NewFuse(config.Fatal)
	halt := func(err error) {
		config.Log.Error("the index has failed", "dir", config.Dir, "err", err)
		fuse.halt(config.Dir, err)
	}
	config.FS = haltingFS{config.FS, halt}
	var db *pebble.DB
	err := fuse.Do(func() (err error) {
		db, err = open(config, halt)
		return err
	})
	if err != nil {
		return nil, err
	}
	return db, nil
}

// open calls halt, which must not return, at a fatal fault.
func open(config Config, halt func(error)) (*pebble.DB, error) {
	options := &pebble.Options{
		FS:                        orderedFS{config.FS},
		FormatMajorVersion:        pebble.FormatWALSyncChunks,
		CacheSize:                 config.Memory,
		MemTableSize:              uint64(config.Memory / 4),
		L0CompactionThreshold:     12, // each compaction rewrites the level below, however little it brings
		L0CompactionFileThreshold: 32, // files that overlap no other would lie there for long, also when all in them is deleted
		L0StopWritesThreshold:     48,
		FlushDelayDeleteRange:     10 * time.Second, // in a memtable, each new range is sorted with all the others
		MaxOpenFiles:              256,
		Logger:                    logger{config.Log, halt},
		EventListener:             (&faultWatch{config: config, halt: halt}).listener(),
	}
	options.Levels[0].FilterPolicy = bloom.FilterPolicy(10) // the other levels inherit it
	if config.Random {
		options.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })
	}
	layOut(options, config)
	options.Experimental.ReadSamplingMultiplier = -1 // reads set off no compaction
	db, err := pebble.Open(config.Dir, options)
	if err != nil {
		return nil, fmt.Errorf("%w in %s: %w", ErrCannotOpen, config.Dir, err)
	}
	if err := checkFormat(db, config); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func checkFormat(db *pebble.DB, config Config) error {
	found, err := GetNumber(db, formatKey)
	if err != nil {
		return err
	}
	if found < config.Format {
		return db.Set(formatKey, Number(config.Format), pebble.Sync)
	}
	return format.Check(config.Dir, found, config.Format)
}

// Number encodes n so that bytes sort as numbers do.
func Number(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

type logger struct {
	log  *slog.Logger
	halt func(error)
}

func (l logger) Infof(format string, args ...any)  { l.log.Debug(fmt.Sprintf(format, args...)) }
func (l logger) Errorf(format string, args ...any) { l.log.Error(fmt.Sprintf(format, args...)) }

// Fatalf must not return: pebble would report the failed commit as a success.
// Nothing is lost by stopping here, since the commit has not been acknowledged.
func (l logger) Fatalf(format string, args ...any) { l.halt(fmt.Errorf(format, args...)) }
