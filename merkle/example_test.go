package merkle_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// Find the one key in 10,000 that another node has and this one lacks.
func Example() {
	var entries []merkle.Entry
	for i := range 10_000 {
		entries = append(entries, merkle.Entry{Key: chord.Sum(fmt.Append(nil, i)), Expiry: merkle.Never})
	}
	missing := entries[0]
	ours, closeOurs := newTree(entries[1:])
	defer closeOurs()
	theirs, closeTheirs := newTree(entries)
	defer closeTheirs()

	everything := []merkle.Range{merkle.Everything()}
	err := merkle.Compare(context.Background(), ours.Source(time.Now), theirs.Source(time.Now), everything,
		func(listed []merkle.Entry) error {
			for _, e := range listed {
				if e == missing {
					fmt.Println("found among", len(listed), "keys")
				}
			}
			return nil
		})
	check(err)
	// Output: found among 2 keys
}

// newTree makes an index of some entries, in memory, and returns its tree.
func newTree(entries []merkle.Entry) (tree *merkle.Tree, closeIndex func()) {
	const prefix = 'o'
	db, err := pebble.Open("index", &pebble.Options{FS: vfs.NewMem()})
	check(err)
	tree, err = merkle.Open(db, prefix)
	check(err)

	batch := db.NewBatch()
	for _, e := range entries {
		check(batch.Set(append([]byte{prefix}, e.Key[:]...), binary.BigEndian.AppendUint64(nil, uint64(e.Expiry)), nil))
	}
	check(tree.Add(batch, entries)) // in the same batch as the keys
	check(batch.Commit(pebble.Sync))
	return tree, func() { check(db.Close()) }
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
