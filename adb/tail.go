package adb

import (
	"bufio"
	"io"
	"sync"

	"github.com/usenetdht/usenetdht/merkle"
)

// tails are the records that one commit appends, by file.
type tails map[*file]*tail

type tail struct {
	file    *file
	end     int64
	latest  merkle.Expiry
	records []record
	data    [][]byte
}

// add returns the offset that the record will have.
func (ts tails) add(f *file, r record, data []byte) int64 {
	t := ts[f]
	if t == nil {
		t = &tail{file: f, end: max(f.size, fileHeaderSize)}
		ts[f] = t
	}
	offset := t.end
	t.records = append(t.records, r)
	t.data = append(t.data, data)
	t.latest = max(t.latest, r.expiry)
	t.end += int64(recordHeaderSize + len(data))
	return offset
}

func (ts tails) bytes() (n int64) {
	for f, t := range ts {
		n += t.end - f.size
	}
	return n
}

var writeBuffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 256<<10) }}

// write appends the tail to its file, and syncs it.
func (t *tail) write(files *fileSet) error {
	f, err := files.writer(t.file)
	if err != nil {
		return err
	}
	w := writeBuffers.Get().(*bufio.Writer)
	defer writeBuffers.Put(w)
	offset := t.file.size
	w.Reset(io.NewOffsetWriter(f, offset))
	write := func(b []byte) {
		_, _ = w.Write(b) // Flush reports any error
		offset += int64(len(b))
	}
	if offset == 0 {
		write(appendFileHeader(nil, fileFormat))
	}
	for i, r := range t.records {
		write(r.append(w.AvailableBuffer(), offset))
		write(t.data[i])
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return f.SyncData()
}
