package bench

import (
	"bytes"
	"fmt"
	"sync/atomic"
)

var endOfBlock = []byte(".\r\n")

func code(want string) func(*conn, int) error {
	return func(c *conn, _ int) error {
		_, err := c.expect(want)
		return err
	}
}

// command sends a command whose argument is an article's Message-ID.
func (w workload) command(c *conn, verb string, i int) {
	line := appendAll(c.w.AvailableBuffer(), verb, " ")
	line = w.appendID(line, i)
	c.write(append(line, "\r\n"...))
}

// feed streams the articles from first on.
func (w workload) feed(addr string, first int) exchange {
	send := func(c *conn, i int) {
		w.command(c, "TAKETHIS", first+i)
		c.write(w.appendHeader(c.w.AvailableBuffer(), first+i))
		c.write(w.body(first + i))
		c.write(endOfBlock)
	}
	return exchange{addr, "STREAM", w.count - first, send, code("239")}
}

// checkKnown offers some of the articles again, in random order.
func (w workload) checkKnown(addr string, most int) exchange {
	order := w.sample(most)
	send := func(c *conn, i int) { w.command(c, "CHECK", order[i]) }
	return exchange{addr, "STREAM", len(order), send, code("438")}
}

func checkNew(addr string, count int) exchange {
	unsent := newWorkload(Shape{}, count)
	send := func(c *conn, i int) { unsent.command(c, "CHECK", i) }
	return exchange{addr, "STREAM", count, send, code("238")}
}

// read fetches some of the bodies in random order, and checks them.
func (w workload) read(addr string, most int) exchange {
	order := w.sample(most)
	send := func(c *conn, i int) { w.command(c, "BODY", order[i]) }
	receive := func(c *conn, i int) error {
		if _, err := c.expect("222"); err != nil {
			return err
		}
		want := w.body(order[i])
		got, err := c.r.Peek(len(want))
		if err != nil {
			return err
		}
		if !bytes.Equal(got, want) {
			return fmt.Errorf("%s has the wrong body", w.appendID(nil, order[i]))
		}
		_, _ = c.r.Discard(len(want)) // buffered
		_, err = c.expect(".\r\n")
		return err
	}
	return exchange{addr, "READER", len(order), send, receive}
}

func overview(addr string, passes int, rows *atomic.Int64) exchange {
	send := func(c *conn, i int) { c.printf("GROUP load.g%d\r\nOVER 1-\r\n", i%Groups) }
	receive := func(c *conn, _ int) error {
		if _, err := c.expect("211"); err != nil {
			return err
		}
		if _, err := c.expect("224"); err != nil {
			return err
		}
		n, err := c.countLines()
		rows.Add(int64(n))
		return err
	}
	return exchange{addr, "READER", Groups * passes, send, receive}
}
