package frontend

import (
	"errors"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const catchUpPatience = 5 * time.Second // from the start

// A target is the article that a command names.
type target struct {
	index.Record
	id        string
	number    uint64  // 0 if it was named by Message-ID
	headBytes int64   // of the header, if that has been read
	missing   refusal // the answer should it turn out to be gone
}

func isID(argument string) bool { return strings.HasPrefix(argument, "<") }

// find resolves the argument of ARTICLE, HEAD, BODY and STAT (RFC 3977 §6.2.1.2).
func (c *conn) find(args []string) (target, error) {
	if len(args) > 0 && isID(args[0]) {
		return c.findID(args[0])
	}
	t := target{number: c.current, missing: errNoCurrent}
	if len(args) > 0 {
		var ok bool
		if t.number, ok = article.ParseNumber(args[0]); !ok {
			return t, errSyntax
		}
		t.missing = errNoSuchNumber
	}
	g, err := c.selected()
	if err != nil {
		return t, err
	}
	row, found, err := c.index.First(g, article.Range{Low: t.number, High: t.number})
	if err == nil && found {
		t.id = row.ID()
		t.Record, err = c.index.History(t.id)
	}
	if err == nil && t.State != index.Listed {
		err = t.missing
	}
	if err == nil {
		c.current = t.number
	}
	return t, err
}

func (c *conn) findID(id string) (t target, err error) {
	if !article.ValidID(id) {
		return t, errSyntax
	}
	t.id, t.missing = id, errNoSuchID
	behind := !closed(c.server.caughtUp) && c.door != clusterDoor
	t.Record, err = c.index.History(id)
	switch {
	case err != nil || t.State == index.Listed && !c.restricted():
		return t, err
	case t.State == index.Listed:
		if _, err = c.entry(t); !errors.Is(err, t.missing) || !behind {
			return t, err
		}
		fallthrough // what may not be read looks like what has not come
	case t.New() && behind:
		if c.server.await(c.server.caughtUp) {
			return c.findID(id)
		}
		if !c.server.config.Alone && !c.server.flooder.Solitary() {
			return t, refusal{400, "This site is catching up; try again later"}
		}
	}
	return t, t.missing
}

// await gives a front end that has been away a moment to hear what it missed. Until
// then it cannot say that an article does not exist, or what a group's marks are.
func (s *Server) await(caughtUp <-chan struct{}) bool {
	if !closed(caughtUp) {
		select {
		case <-caughtUp:
		case <-time.After(time.Until(s.opened.Add(catchUpPatience))):
		}
	}
	return closed(caughtUp)
}

func (c *conn) entry(t target) (index.Entry, error) {
	e, found, err := c.index.Entry(t.Sequence)
	if err == nil && (!found || !c.censor(&e)) {
		err = t.missing
	}
	return e, err
}

func (c *conn) findHead(args []string) (target, article.Header, error) {
	t, err := c.find(args)
	if err != nil {
		return t, nil, err
	}
	e, err := c.entry(t)
	header := e.Head(c.server.site)
	t.headBytes = int64(len(header))
	return t, header, err
}

func (c *conn) stat(args []string) error {
	t, err := c.find(args)
	if err == nil {
		c.out.send(status(223, decimal(t.number), t.id, "status"))
	}
	return err
}

func (c *conn) head(args []string) error {
	t, header, err := c.findHead(args)
	if err == nil {
		w := c.out.settle()
		w.Status(221, decimal(t.number), t.id, "head")
		w.Raw(header)
		w.End()
	}
	return err
}

func (c *conn) body(args []string) error {
	t, err := c.find(args)
	if err == nil {
		c.sendBody(t, func(w *nntp.Writer) { w.Status(222, decimal(t.number), t.id, "body") })
	}
	return err
}

func (c *conn) article(args []string) error {
	t, header, err := c.findHead(args)
	if err == nil {
		c.sendBody(t, func(w *nntp.Writer) {
			w.Status(220, decimal(t.number), t.id, "article")
			w.Raw(header)
			w.Line()
		})
	}
	return err
}
