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

	lines   atomic.Pointer[[]byte] // the first of them, or all; they have passed their checksums
	holders atomic.Int32           // the lists that it is in
	merging bool                   // Table.mu guards it
}

func (t *Table) openGeneration(l label) (*generation, error) {
	file, err := t.config.FS.Open(t.config.FS.PathJoin(t.config.Dir, l.name()))
	if err != nil {
		return nil, err
	}
	g := &generation{label: l, table: t, file: file}
	g.lines.Store(new([]byte))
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

// holdLines has some bytes of the lines in memory from now on.
func (g *generation) holdLines(size int64) error {
	if int64(len(*g.lines.Load())) == size {
		return nil
	}
	lines := make([]byte, size)
	if err := g.readLines(lines, 0); err != nil {
		return err
	}
	g.lines.Store(&lines)
	return nil
}

// heldLine returns nil if a bucket's line is not in memory.
func (g *generation) heldLine(bucket int64) *line {
	if lines := *g.lines.Load(); bucket*lineSize < int64(len(lines)) {
		return (*line)(lines[bucket*lineSize:])
	}
	return nil
}

func (g *generation) line(bucket int64) (*line, error) {
	if l := g.heldLine(bucket); l != nil {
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

// find returns a key's value. That lies in a buffer, which the caller must give back to
// package buffers. The buffer is nil if the key is not here.
func (g *generation) find(key []byte) (value []byte, buffer *[]byte, err error) {
	l, err := g.line(bucketOf(key, g.Buckets))
	if err != nil || !l.mayHave(key) {
		return nil, nil, err
	}
	offset, length := l.bucket()
	buffer = buffers.Get(length)
	bucket := (*buffer)[:length]
	if err := g.readAt(bucket, offset); err != nil {
		return nil, nil, err
	}
	rest, err := g.entriesOf(bucket, offset)
	for len(rest) > 0 {
		var e entry
		e, rest = cutEntry(rest, len(key))
		if head(e.key) == head(key) && bytes.Equal(e.key, key) {
			return e.value, buffer, nil
		}
	}
	buffers.Put(buffer)
	return nil, nil, err
}

// preload asks for the first read that find would make, if any.
func (g *generation) preload(key []byte) {
	bucket := bucketOf(key, g.Buckets)
	offset, length := bucket*lineSize, lineSize
	if l := g.heldLine(bucket); l != nil {
		if !l.mayHave(key) {
			return
		}
		offset, length = l.bucket()
	}
	_ = g.file.Prefetch(offset, int64(length)) // it is only a hint
}

// anyHas reports whether any of some generations has an entry for a key, even one that deletes it.
func anyHas(generations []*generation, key []byte) (bool, error) {
	for _, g := range generations {
		_, buffer, err := g.find(key)
		if buffer != nil || err != nil {
			buffers.Put(buffer)
			return err == nil, err
		}
	}
	return false, nil
}
