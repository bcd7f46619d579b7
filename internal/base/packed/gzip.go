package packed

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// A gzipReader allows zeros after a member, as gzip does at the end of a file: tapes and dd fill the last block with them.
type gzipReader struct {
	source *bufio.Reader // which member does not read beyond its end
	member *gzip.Reader
	err    error
}

func newGzip(r io.Reader) (io.Reader, error) {
	g := &gzipReader{source: bufio.NewReader(r), member: new(gzip.Reader)}
	return g, g.nextMember()
}

func (g *gzipReader) Read(b []byte) (n int, _ error) {
	for n == 0 && len(b) > 0 && g.err == nil {
		n, g.err = g.member.Read(b)
		if errors.Is(g.err, io.EOF) {
			g.err = g.nextMember()
		}
	}
	return n, g.err
}

// nextMember returns io.EOF if only zeros are left.
func (g *gzipReader) nextMember() error {
	for {
		next, err := g.source.ReadByte()
		if err != nil {
			return err
		}
		if next != 0 {
			break
		}
	}
	_ = g.source.UnreadByte() // one has just been read
	err := g.member.Reset(g.source)
	g.member.Multistream(false)
	return err
}
