package bench

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"
)

func code(want string) func(*conn, int) error {
	return func(c *conn, _ int) error {
		_, err := c.expect(want)
		return err
	}
}

func (w workload) feed(addr string) exchange {
	date := time.Now().UTC().Format(time.RFC1123Z)
	send := func(c *conn, i int) {
		c.printf("TAKETHIS %[1]s\r\nPath: load.example.org!not-for-mail\r\nFrom: Load <load@example.org>\r\nNewsgroups: load.g%[2]d\r\n"+
			"Subject: article %[3]d\r\nDate: %[4]s\r\nMessage-ID: %[1]s\r\n\r\n", w.id(i), i%Groups, i, date)
		_, _ = c.w.Write(w.body(i))
		_, _ = c.w.WriteString(".\r\n")
	}
	return exchange{addr, "STREAM", w.count, send, code("239")}
}

func (w workload) check(addr, want string) exchange {
	return exchange{addr, "STREAM", w.count, func(c *conn, i int) { c.printf("CHECK %s\r\n", w.id(i)) }, code(want)}
}

// read fetches some of the bodies in random order, and checks them.
func (w workload) read(addr string, most int) exchange {
	order := rand.Perm(w.count)
	send := func(c *conn, i int) { c.printf("BODY %s\r\n", w.id(order[i])) }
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
			return fmt.Errorf("%s has the wrong body", w.id(order[i]))
		}
		_, _ = c.r.Discard(len(want)) // buffered
		_, err = c.expect(".\r\n")
		return err
	}
	return exchange{addr, "READER", min(most, w.count), send, receive}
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
