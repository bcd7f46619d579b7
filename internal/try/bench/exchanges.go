package bench

import (
	"bytes"
	"cmp"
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
	return exchange{addr, "STREAM", w.count, func(c *conn, i int) {
		c.printf("TAKETHIS %[1]s\r\nPath: load.example.org!not-for-mail\r\nFrom: Load <load@example.org>\r\nNewsgroups: load.g%[2]d\r\n"+
			"Subject: article %[3]d\r\nDate: %[4]s\r\nMessage-ID: %[1]s\r\n\r\n", w.id(i), i%Groups, i, date)
		_, _ = c.w.Write(w.body(i))
		_, _ = c.w.WriteString(".\r\n")
	}, code("239")}
}

func (w workload) check(addr, want string) exchange {
	return exchange{addr, "STREAM", w.count, func(c *conn, i int) { c.printf("CHECK %s\r\n", w.id(i)) }, code(want)}
}

// read fetches some of the bodies in random order, and checks them.
func (w workload) read(addr string, most int) exchange {
	order := rand.Perm(w.count)
	return exchange{addr, "READER", min(most, w.count), func(c *conn, i int) { c.printf("BODY %s\r\n", w.id(order[i])) }, func(c *conn, i int) error {
		if _, err := c.expect("222"); err != nil {
			return err
		}
		want := w.body(order[i])
		if got, err := c.r.Peek(len(want)); err != nil || !bytes.Equal(got, want) {
			return cmp.Or(err, fmt.Errorf("%s has the wrong body", w.id(order[i])))
		}
		_, _ = c.r.Discard(len(want)) // buffered
		return code(".\r\n")(c, i)
	}}
}

func overview(addr string, passes int, rows *atomic.Int64) exchange {
	return exchange{addr, "READER", Groups * passes, func(c *conn, i int) { c.printf("GROUP load.g%d\r\nOVER 1-\r\n", i%Groups) }, func(c *conn, i int) error {
		if err := cmp.Or(code("211")(c, i), code("224")(c, i)); err != nil {
			return err
		}
		n, err := c.countLines()
		rows.Add(int64(n))
		return err
	}}
}
