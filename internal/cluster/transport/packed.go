package transport

import (
	"crypto/tls"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync"

	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/base/squeeze"
)

// packedSuffix, after a protocol's ALPN name, says that both directions are made of frames:
//
//	+---------+---------------------+------------+
//	| form: 1 | size: 3, big-endian | size bytes |
//	+---------+---------------------+------------+
//
// No frame refers to another, so an idle connection holds no memory for compression.
const packedSuffix = "+zstd"

// The forms of a frame.
const (
	rawFrame    = 0
	packedFrame = 1 // one block of squeeze
)

const (
	frameHeaderSize = 4
	maxFrameSize    = 256 << 10 // as sent
	// Less than this saves too few bytes to be worth the coder's start.
	minPackedSize = 256
	// TLS makes a system call for each record.
	tlsRecordSize = 16 << 10
)

var errBadFrame = errors.New("the other node sent a malformed frame")

func (p Protocol) packed() string { return string(p) + packedSuffix }

// negotiated returns the protocol of a connection after its handshake, and the stream that carries it.
func negotiated(conn *tls.Conn) (Protocol, net.Conn) {
	name, packed := strings.CutSuffix(conn.ConnectionState().NegotiatedProtocol, packedSuffix)
	if !packed {
		return Protocol(name), conn
	}
	return Protocol(name), &packedConn{halfCloser: conn, in: frameReader{source: conn}}
}

type halfCloser interface {
	net.Conn
	CloseWrite() error
}

// A packedConn compresses the writes that look like text. It holds nothing back, so it needs no flush.
type packedConn struct {
	halfCloser

	reading sync.Mutex
	in      frameReader
	writing sync.Mutex
}

func (c *packedConn) Read(b []byte) (int, error) {
	c.reading.Lock()
	defer c.reading.Unlock()
	return c.in.read(b)
}

func (c *packedConn) Write(b []byte) (written int, err error) {
	c.writing.Lock()
	defer c.writing.Unlock()
	for data := range slices.Chunk(b, maxFrameSize) {
		if err := writeFrame(c.halfCloser, data); err != nil {
			return written, err // TLS fails all later writes, so no frame comes after half of one
		}
		written += len(data)
	}
	return written, nil
}

func writeFrame(w io.Writer, data []byte) error {
	if len(data) < minPackedSize || !squeeze.Promising(data) {
		return writeRaw(w, data)
	}
	buffer := buffers.Get(frameHeaderSize + len(data))
	defer buffers.Put(buffer)
	frame := squeeze.Plain.Pack((*buffer)[:frameHeaderSize], data)
	size := len(frame) - frameHeaderSize
	if size >= len(data) {
		return writeRaw(w, data)
	}
	putFrameHeader(frame, packedFrame, size)
	_, err := w.Write(frame)
	return err
}

// writeRaw copies only as much as shares a TLS record with the header.
func writeRaw(w io.Writer, data []byte) error {
	first := min(len(data), tlsRecordSize-frameHeaderSize)
	buffer := buffers.Get(frameHeaderSize + first)
	defer buffers.Put(buffer)
	record := (*buffer)[:frameHeaderSize+first]
	putFrameHeader(record, rawFrame, len(data))
	copy(record[frameHeaderSize:], data)
	_, err := w.Write(record)
	if err == nil && first < len(data) {
		_, err = w.Write(data[first:])
	}
	return err
}

func putFrameHeader(frame []byte, form byte, size int) {
	binary.BigEndian.PutUint32(frame, uint32(size))
	frame[0] = form
}
