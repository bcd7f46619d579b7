package kv

import (
	"context"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
)

// settlingReserve is left free, beside room for a copy of the database: to pebble a full disk is fatal.
const settlingReserve = 128 << 20

// Settle makes a database as small as it can be. It returns a [NoRoomError] unless the disk could hold it twice.
func Settle(ctx context.Context, db *pebble.DB, config Config) error {
	if err := CheckRoom(config.FS, config.Dir, db.Metrics().DiskSpaceUsage()+settlingReserve); err != nil {
		return err
	}
	if err := db.Flush(); err != nil {
		return err
	}
	if err := touchLooseTables(db, config.Bulk); err != nil {
		return err
	}
	if err := db.Flush(); err != nil {
		return err
	}
	return db.Compact(ctx, []byte{0}, []byte{0xff}, true)
}

// touchLooseTables deletes an absent key inside each table of bulk that a rewrite would make smaller.
// A compaction leaves a table of the last level alone unless something new falls within it.
func touchLooseTables(db *pebble.DB, bulk string) error {
	levels, err := db.SSTables(pebble.WithProperties())
	if err != nil {
		return err
	}
	for _, table := range slices.Concat(levels...) {
		first := table.Smallest.UserKey
		if strings.IndexByte(bulk, first[0]) < 0 || tight(table) {
			continue
		}
		if err := db.Delete(append(slices.Clone(first), 0), pebble.NoSync); err != nil {
			return err
		}
	}
	return nil
}

// tight reports whether a table is compressed as bulk, and has shed its sequence numbers, as a rewrite to the last level does.
func tight(table pebble.SSTableInfo) bool {
	return table.Properties.CompressionName == bulkCompression.Name && table.LargestSeqNum == 0
}
