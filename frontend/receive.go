package frontend

import (
	"errors"
	"io"
	"os"
	"sync"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// An article that is still arriving is held in a small buffer, then in a large one
// if the budget allows, and then in a file. So slow senders hold little memory, and
// none of the write window.
const (
	smallBuffer    = 32 << 10
	largeBuffer    = 1 << 20
	arrivingBudget = 32 * largeBuffer
)

var (
	smallBuffers = sync.Pool{New: func() any { return new([smallBuffer]byte) }}
	largeBuffers = sync.Pool{New: func() any { return new([largeBuffer]byte) }}
)

// A spool holds one block while it arrives.
type spool struct {
	server *Server
	limit  int64
	size   int64
	fault  error // why the block is not kept

	text  []byte // in small or large
	small *[smallBuffer]byte
	large *[largeBuffer]byte
	file  *os.File
}

// receive reads a block to its end. It fails only if the connection does.
func (c *conn) receive(limit int64, ends nntp.LineEnds) (*spool, error) {
	s := &spool{server: c.server, limit: limit, small: smallBuffers.Get().(*[smallBuffer]byte)}
	s.text = s.small[:0]
	switch err := c.in.ReadBlock(s, ends); {
	case errors.Is(err, nntp.ErrLoneDot):
		s.fault = reject("%v", err)
	case err != nil:
		s.close()
		return nil, errHangUp
	}
	return s, nil
}

// relayedLineEnds is strict, except with a client that is being typed at.
func (c *conn) relayedLineEnds() nntp.LineEnds { return nntp.LineEnds(c.in.BareLF()) }

func (c *conn) skipBlock() error {
	if err := c.in.ReadBlock(io.Discard, c.relayedLineEnds()); err != nil && !errors.Is(err, nntp.ErrLoneDot) {
		return errHangUp
	}
	return nil
}

// Write never fails: a fault is kept until the block has ended.
func (s *spool) Write(b []byte) (int, error) {
	s.size += int64(len(b))
	switch {
	case s.fault != nil:
	case s.size > s.limit:
		s.fault = reject("the article is larger than the maximum of %d bytes", s.limit)
		s.close()
	case s.file == nil && s.makeRoom():
		s.text = append(s.text, b...)
	default:
		s.fault = s.spill(b)
	}
	return len(b), nil //nolint:nilerr // see above
}

func (s *spool) makeRoom() bool {
	if s.size > smallBuffer && s.large == nil && s.server.arriving.TryAcquire(largeBuffer) {
		s.large = largeBuffers.Get().(*[largeBuffer]byte)
		s.text = append(s.large[:0], s.text...)
	}
	return s.size <= int64(cap(s.text))
}

func (s *spool) spill(b []byte) error {
	if s.file == nil {
		file, err := os.CreateTemp(s.server.spoolDir(), "")
		if err != nil {
			return err
		}
		_, err = file.Write(s.text)
		s.close()
		s.file = file
		if err = errors.Join(err, os.Remove(file.Name())); err != nil {
			return err
		}
	}
	_, err := s.file.Write(b)
	return err
}

// bytes returns the block, which is valid until close.
func (s *spool) bytes() ([]byte, error) {
	if s.fault != nil || s.file == nil {
		return s.text, s.fault
	}
	text := make([]byte, s.size)
	_, err := s.file.ReadAt(text, 0)
	return text, err
}

func (s *spool) close() {
	if s.small != nil {
		smallBuffers.Put(s.small)
	}
	if s.large != nil {
		largeBuffers.Put(s.large)
		s.server.arriving.Release(largeBuffer)
	}
	if s.file != nil {
		_ = s.file.Close() // it has no name
	}
	s.text, s.small, s.large, s.file = nil, nil, nil, nil
}
