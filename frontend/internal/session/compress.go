package session

import (
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	maxCompressed = 200 // connections; each compressor takes about half a megabyte
	// One command and its article may inflate to this many times the largest article.
	maxInflation = 4
)

func (s *session) compress(args []string) error {
	switch {
	case s.compressed:
		return refusal{502, "Compression is on already"}
	case !strings.EqualFold(args[0], "DEFLATE"):
		return refusal{503, "Unknown algorithm"}
	case s.client.Rights.None():
		return s.denial(reading)
	}
	if !s.client.TakeSlot("compressed", maxCompressed) {
		return refusal{403, "No room to compress now"}
	}
	deflate, err := flate.NewWriter(s.socket, flate.BestSpeed)
	if err != nil {
		return err
	}
	w := s.out.settle()
	w.Status(206, "Compression is on")
	if w.Flush() != nil {
		return errHangUp
	}
	s.out.w = nntp.NewWriter(deflater{deflate})
	// Without this option, text that a client has flushed with Z_PARTIAL_FLUSH would wait for more.
	inflate := flate.NewReaderOpts(s.in.Rest(), flate.WithPartialBlock())
	s.in = nntp.NewReader(inflater{conn: s.conn, text: inflate, limit: maxInflation*s.config.MaxArticleSize + 1<<20})
	s.compressed = true
	return nil
}

// A deflater flushes each write, which is a whole buffer or the end of a reply.
type deflater struct{ *flate.Writer }

func (d deflater) Write(b []byte) (int, error) {
	n, err := d.Writer.Write(b)
	if err != nil {
		return n, err
	}
	return n, d.Flush()
}

// An inflater ends a connection that sends little to make us read much.
type inflater struct {
	conn  *conn
	text  io.Reader
	limit int64 // for one command
}

func (i inflater) Read(b []byte) (int, error) {
	if i.conn.inflated > i.limit {
		return 0, i.conn.hangUpWith(refusal{400, fmt.Sprintf("A command may decompress to at most %d bytes", i.limit)})
	}
	n, err := i.text.Read(b)
	i.conn.inflated += int64(n)
	return n, err
}
