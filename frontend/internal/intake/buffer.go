package intake

import (
	"crypto/rand"
	"errors"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	smallBuffer     = 32 << 10
	largeBuffer     = 1 << 20
	maxLargeBuffers = 32
)

var (
	smallPool = sync.Pool{New: func() any { return new([smallBuffer]byte) }}
	largePool = sync.Pool{New: func() any { return new([largeBuffer]byte) }}
)

// A Buffer holds an article, in wire format, while it arrives. It starts small, becomes
// large if few others are, and then moves to a file. So a slow sender holds little
// memory, and none of the window that articles share on their way to the disk.
type Buffer struct {
	// Typed says that lines may end in a bare LF.
	Typed bool

	intake *Intake
	limit  int64
	size   int64
	fault  error  // why the text is not kept
	id     string // of a text that was dropped for its size

	text  []byte // in small or large
	small *[smallBuffer]byte
	large *[largeBuffer]byte
	file  vfs.File
}

// NewBuffer returns a Buffer for an article. The caller must close it, and may as soon
// as it has handed it in.
func (s *Sender) NewBuffer() *Buffer { return s.NewBufferOf(s.intake.config.MaxArticleSize) }

// NewBufferOf is NewBuffer for text with another limit.
func (s *Sender) NewBufferOf(limit int64) *Buffer {
	b := &Buffer{intake: s.intake, limit: limit, small: smallPool.Get().(*[smallBuffer]byte)}
	b.text = b.small[:0]
	return b
}

// Write never fails, so that the text can be read to its end. Bytes reports any fault.
func (b *Buffer) Write(text []byte) (int, error) {
	b.size += int64(len(text))
	switch {
	case b.fault != nil:
	case b.size > b.limit:
		b.fault = reject("the article is larger than the maximum of %d bytes", b.limit)
		b.id = idIn(b.start(text))
		b.Close()
	case b.file == nil && b.makeRoom():
		b.text = append(b.text, text...)
	default:
		b.fault = b.spill(text)
	}
	return len(text), nil //nolint:nilerr // see above
}

// Spoil makes the article one to reject.
func (b *Buffer) Spoil(reason error) { b.fault = reject("%v", reason) }

// makeRoom reports whether the text so far fits in memory.
func (b *Buffer) makeRoom() bool {
	if b.size > smallBuffer && b.large == nil && b.intake.largeBuffers.TryAcquire(1) {
		b.large = largePool.Get().(*[largeBuffer]byte)
		b.text = append(b.large[:0], b.text...)
	}
	return b.size <= int64(cap(b.text))
}

func (b *Buffer) spill(text []byte) error {
	if b.file == nil {
		if err := b.moveToFile(); err != nil {
			return err
		}
	}
	_, err := b.file.Write(text)
	return err
}

// moveToFile frees the buffer's memory. The file has no name, so a crash leaves nothing of it.
func (b *Buffer) moveToFile() error {
	fs := b.intake.config.FS
	path := fs.PathJoin(b.intake.config.Dir, rand.Text())
	file, err := kv.CreatePrivate(fs, path)
	if err != nil {
		return err
	}
	_, err = file.Write(b.text)
	b.Close()
	b.file = file
	return errors.Join(err, fs.Remove(path))
}

// Bytes returns the text, which is valid until Close.
func (b *Buffer) Bytes() ([]byte, error) {
	if b.fault != nil || b.file == nil {
		return b.text, b.fault
	}
	text := make([]byte, b.size)
	_, err := b.file.ReadAt(text, 0)
	return text, err
}

// Close frees the buffer's memory and its file. It may be called again.
func (b *Buffer) Close() {
	b.text = nil
	if b.small != nil {
		smallPool.Put(b.small)
		b.small = nil
	}
	if b.large != nil {
		largePool.Put(b.large)
		b.intake.largeBuffers.Release(1)
		b.large = nil
	}
	if b.file != nil {
		_ = b.file.Close() // nothing in it is needed
		b.file = nil
	}
}
