package nntp

import (
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A Reply is a status line.
type Reply struct {
	Code int
	Text string
}

func (r Reply) String() string { return fmt.Sprintf("%d %s", r.Code, r.Text) }

// A Client is the calling end of a connection. One goroutine may write while another reads.
type Client struct {
	*Reader
	*Writer
	conn net.Conn
}

// NewClient returns a Client that fails when the connection stalls for the
// timeout. It does not read the greeting.
func NewClient(conn net.Conn, timeout time.Duration) *Client {
	timed := timedConn{conn, timeout}
	return &Client{NewReader(timed), NewWriter(timed), conn}
}

// Close closes the connection. It may be called from any goroutine.
func (c *Client) Close() { _ = c.conn.Close() }

// Reply reads a status line. If any codes are given, another code is an error.
func (c *Client) Reply(codes ...int) (Reply, error) {
	line, err := c.ReadLine()
	if err != nil {
		return Reply{}, unexpected(err)
	}
	digits, text, _ := strings.Cut(line, " ")
	code, err := strconv.Atoi(digits)
	reply := Reply{code, text}
	if err != nil || len(codes) > 0 && !slices.Contains(codes, code) {
		return reply, fmt.Errorf("the server answered %.200q", line)
	}
	return reply, nil
}

// Ask sends a command and reads its status line, as Reply does.
func (c *Client) Ask(command string, codes ...int) (Reply, error) {
	c.Line(command)
	if err := c.Flush(); err != nil {
		return Reply{}, err
	}
	return c.Reply(codes...)
}

// Pipeline sends count commands without waiting, and reads their replies
// meanwhile. After an error the connection is closed.
func (c *Client) Pipeline(count int, send func(i int), receive func(i int) error) error {
	var sending sync.WaitGroup
	sending.Go(func() {
		for i := 0; i < count && c.Err() == nil; i++ {
			send(i)
		}
		_ = c.Flush() // Err has it
	})
	for i := range count {
		if err := receive(i); err != nil {
			c.Close()
			sending.Wait()
			return err
		}
	}
	sending.Wait()
	return c.Err()
}

// timedConn gives each read and write a deadline. Progress in writing also counts
// for the reader, which may be waiting for the reply to what is being written.
type timedConn struct {
	conn    net.Conn
	timeout time.Duration
}

func (t timedConn) Read(b []byte) (int, error) {
	if err := t.conn.SetReadDeadline(time.Now().Add(t.timeout)); err != nil {
		return 0, err
	}
	return t.conn.Read(b)
}

func (t timedConn) Write(b []byte) (int, error) {
	return WriteInSteps(t.conn, b, func() error { return t.conn.SetDeadline(time.Now().Add(t.timeout)) })
}

// WriteInSteps writes b in pieces and calls renew before each, so that a deadline
// bounds a stall and not the whole transfer.
func WriteInSteps(w io.Writer, b []byte, renew func() error) (written int, err error) {
	for piece := range slices.Chunk(b, 256<<10) {
		failed := renew()
		n, err := w.Write(piece)
		written += n
		if err != nil || failed != nil {
			return written, errors.Join(err, failed)
		}
	}
	return written, nil
}
