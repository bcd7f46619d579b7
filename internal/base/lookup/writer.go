package lookup

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// syncStep is how much of a large file may wait for its sync, which would hold up every other.
const syncStep = 16 << 20

// A writer makes a generation's file from entries in order.
type writer struct {
	label
	file           vfs.File
	lines, buckets *bufio.Writer
	synced         int64

	bucket  int64 // that is being filled
	line    line
	entries []byte // after room for their length
}

// writeGeneration makes a durable file, sized for about so many entries. It returns nil if fill adds none.
func (t *Table) writeGeneration(expected int64, fill func(*writer) error) (*generation, error) {
	fs, dir := t.config.FS, t.config.Dir
	l := label{Number: t.lastFile.Add(1), Buckets: expected/bucketEntries + 1}
	l.Bytes = l.Buckets * lineSize
	path := fs.PathJoin(dir, l.name())
	file, err := fs.OpenReadWrite(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	w := &writer{
		label:   l,
		file:    file,
		lines:   bufio.NewWriterSize(io.NewOffsetWriter(file, 0), 64<<10),
		buckets: bufio.NewWriterSize(io.NewOffsetWriter(file, l.Bytes), 256<<10),
		entries: make([]byte, lengthSize),
	}
	err = fill(w)
	if err == nil && w.Entries > 0 {
		err = errors.Join(w.finish(), kv.SyncDir(fs, dir))
	}
	err = errors.Join(err, file.Close())

	var g *generation
	if err == nil && w.Entries > 0 {
		g, err = t.openGeneration(w.label)
	}
	if g == nil {
		_ = fs.Remove(path) // or else the next Open does
	}
	return g, err
}

func (w *writer) add(e entry) error {
	if err := w.endBucketsBefore(bucketOf(e.key, w.Buckets)); err != nil {
		return err
	}
	w.line.add(e.key)
	w.entries = e.append(w.entries)
	w.Entries++
	return nil
}

func (w *writer) endBucketsBefore(bucket int64) error {
	for ; w.bucket < bucket; w.bucket++ {
		if err := w.endBucket(); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) endBucket() error {
	binary.BigEndian.PutUint32(w.entries, uint32(len(w.entries)-lengthSize))
	w.entries = append(w.entries, make([]byte, checksumSize)...)
	setChecksum(w.entries, w.Number, w.Bytes)
	w.line.setBucket(w.Bytes, len(w.entries))
	setChecksum(w.line[:], w.Number, w.bucket*lineSize)
	if _, err := w.buckets.Write(w.entries); err != nil {
		return err
	}
	if _, err := w.lines.Write(w.line[:]); err != nil {
		return err
	}
	w.Bytes += int64(len(w.entries))
	w.entries = w.entries[:lengthSize]
	w.line = line{}

	if w.Bytes-w.synced < syncStep {
		return nil
	}
	w.synced = w.Bytes
	return w.file.SyncData()
}

func (w *writer) finish() error {
	if err := w.endBucketsBefore(w.Buckets); err != nil {
		return err
	}
	if err := errors.Join(w.lines.Flush(), w.buckets.Flush()); err != nil {
		return err
	}
	return w.file.SyncData()
}
