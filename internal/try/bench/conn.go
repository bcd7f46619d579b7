package bench

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// A conn is a client that does as little as it can, since it shares the machine with the server.
type conn struct {
	net.Conn
	r *bufio.Reader
	w *bufio.Writer
}

func dial(ctx context.Context, addr, mode string) (*conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	c := &conn{socket, bufio.NewReaderSize(socket, 1<<20), bufio.NewWriterSize(socket, 64<<10)}
	if _, err = c.expect("20"); err == nil {
		_, err = c.ask("MODE "+mode, "20")
	}
	return c, err
}

// printf leaves any error for the next flush.
func (c *conn) printf(format string, args ...any) { _, _ = fmt.Fprintf(c.w, format, args...) }

// write leaves any error for the next flush.
func (c *conn) write(b []byte) { _, _ = c.w.Write(b) }

func (c *conn) ask(command, code string) (string, error) {
	c.printf("%s\r\n", command)
	if err := c.w.Flush(); err != nil {
		return "", err
	}
	return c.expect(code)
}

func (c *conn) expect(code string) (string, error) {
	line, err := c.r.ReadString('\n')
	if err == nil && !strings.HasPrefix(line, code) {
		err = fmt.Errorf("%s answered %.100q, not %.3s", c.RemoteAddr(), strings.TrimSpace(line), code)
	}
	return line, err
}

// countLines reads a block.
func (c *conn) countLines() (int, error) {
	for n := 0; ; n++ {
		if line, err := c.r.ReadSlice('\n'); err != nil || string(line) == ".\r\n" {
			return n, err
		}
	}
}

// An exchange is one kind of request, numbered.
type exchange struct {
	addr, mode string
	count      int
	send       func(c *conn, i int)
	receive    func(c *conn, i int) error
}

// pipeline spreads the requests over some connections, and returns requests a second.
func (e exchange) pipeline(ctx context.Context, conns int) (float64, error) {
	work, ctx := errgroup.WithContext(ctx)
	var all []*conn
	for range conns {
		c, err := dial(ctx, e.addr, e.mode)
		if err != nil {
			return 0, errors.Join(err, work.Wait())
		}
		all = append(all, c)
	}
	start := time.Now()
	for first, c := range all {
		work.Go(func() error {
			for i := first; i < e.count && ctx.Err() == nil; i += conns {
				e.send(c, i)
			}
			_ = c.w.Flush() // the replies show what went wrong
			return nil
		})
		work.Go(func() (err error) {
			for i := first; i < e.count && err == nil; i += conns {
				err = e.receive(c, i)
			}
			return err
		})
	}
	err := work.Wait()
	return float64(e.count) / time.Since(start).Seconds(), err
}

// oneByOne returns the time that each request takes by itself, shortest first.
func (e exchange) oneByOne(ctx context.Context) ([]time.Duration, error) {
	ctx, done := context.WithCancel(ctx)
	defer done()
	c, err := dial(ctx, e.addr, e.mode)
	if err != nil {
		return nil, err
	}
	times := make([]time.Duration, e.count)
	for i := range times {
		start := time.Now()
		e.send(c, i)
		if err := c.w.Flush(); err != nil {
			return nil, err
		}
		if err := e.receive(c, i); err != nil {
			return nil, err
		}
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	return times, nil
}
