package lookup

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const filePrefix = "lookup-"

// A label is what the list says of a generation.
type label struct {
	Number                  uint64
	Entries, Buckets, Bytes int64
}

func (l label) name() string { return fmt.Sprintf("%s%06d", filePrefix, l.Number) }

// A generation is one sealed file.
type generation struct {
	label
	table *Table
	file  vfs.File

	held    atomic.Pointer[held]
	holders atomic.Int32 // the lists that it is in
	merging bool         // Table.mu guards it
}

func (t *Table) openGeneration(l label) (*generation, error) {
	file, err := t.config.FS.Open(t.config.FS.PathJoin(t.config.Dir, l.name()))
	if err != nil {
		return nil, err
	}
	g := &generation{label: l, table: t, file: file}
	g.holdNothing()
	return g, nil
}

func (g *generation) damaged(offset int64) error {
	err := fmt.Errorf("%w in %s (%s, at byte %d)", kv.ErrDamaged, g.table.config.Dir, g.name(), offset)
	g.table.tellDamage(err)
	return err
}

func (g *generation) readAt(b []byte, offset int64) error {
	n, err := g.file.ReadAt(b, offset)
	switch {
	case n == len(b):
		return nil
	case errors.Is(err, io.EOF):
		return g.damaged(offset + int64(n))
	}
	return err
}

// readLines fills b with whole lines, from that of one bucket on.
func (g *generation) readLines(b []byte, bucket int64) error {
	offset := bucket * lineSize
	if err := g.readAt(b, offset); err != nil {
		return err
	}
	for l := range slices.Chunk(b, lineSize) {
		if !sound(l, g.Number, offset) {
			return g.damaged(offset)
		}
		offset += lineSize
	}
	return nil
}

func (g *generation) line(bucket int64) (*line, error) {
	if l := g.held.Load().line(bucket); l != nil {
		return l, nil
	}
	l := new(line)
	return l, g.readLines(l[:], bucket)
}

// entriesOf checks a bucket that was read at some offset, and returns its entries.
func (g *generation) entriesOf(bucket []byte, offset int64) ([]byte, error) {
	if !sound(bucket, g.Number, offset) {
		return nil, g.damaged(offset)
	}
	return bucket[lengthSize : len(bucket)-checksumSize], nil
}

// find returns a key's value, which stays valid.
func (g *generation) find(key []byte) (value []byte, found bool, err error) {
	l, err := g.line(bucketOf(key, g.Buckets))
	if err != nil || !l.mayHave(key) {
		return nil, false, err
	}
	value, found = g.table.findings.recall(g.Number, key)
	if found {
		return value, true, nil
	}
	if g.recognize(key) == absent { // by its fingerprints
		return nil, false, nil
	}
	offset, length := l.bucket()
	buffer := buffers.Get(length)
	defer buffers.Put(buffer)
	bucket := (*buffer)[:length]
	if err := g.readAt(bucket, offset); err != nil {
		return nil, false, err
	}
	rest, err := g.entriesOf(bucket, offset)
	for len(rest) > 0 {
		var e entry
		e, rest = cutEntry(rest, len(key))
		if head(e.key) == head(key) && bytes.Equal(e.key, key) {
			return g.table.findings.keep(g.Number, e), true, nil
		}
	}
	return nil, false, err
}

// prefetch asks for the first read, if any, that find would make for each of at most keysTogether keys.
func (g *generation) prefetch(keys []Key) {
	var impressions [keysTogether]impression
	g.recognizeAll(keys, impressions[:])
	for i := range keys {
		if impressions[i] == absent {
			continue
		}
		bucket := bucketOf(keys[i][:], g.Buckets)
		offset, length := bucket*lineSize, lineSize
		if l := g.held.Load().line(bucket); l != nil {
			offset, length = l.bucket()
		}
		_ = g.file.Prefetch(offset, int64(length)) // it is only a hint
	}
}
