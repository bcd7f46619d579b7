package frontend

import (
	"math"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

func (c *conn) selectGroup(args []string) error {
	_, err := c.enter(args[0])
	return err
}

// enter selects a group and writes the status line of GROUP and LISTGROUP.
func (c *conn) enter(name string) (index.Group, error) {
	g, exists := c.findGroup(name)
	if !exists {
		return g, errNoSuchGroup
	}
	if c.group, c.current = name, g.Low; g.Count == 0 {
		c.current = 0
	}
	c.out.send(status(211, decimal(g.Count), decimal(g.Low), decimal(g.High), g.Name))
	return g, nil
}

func (c *conn) listGroup(args []string) error {
	words := []string{c.group, "1-"}
	copy(words, args)
	numbers, ok := nntp.ParseRange(words[1])
	if !ok {
		return errSyntax
	}
	if words[0] == "" {
		return errNoGroup
	}
	g, err := c.enter(words[0])
	if err != nil {
		return err
	}
	w := c.out.settle()
	return c.endBlock(w, c.index.Rows(g, numbers, func(row index.Row) error {
		w.Line(decimal(row.Number))
		return c.stillWanted(w)
	}))
}

// stillWanted ends a long reply whose client has gone, or whose server is closing.
func (c *conn) stillWanted(w *nntp.Writer) error {
	if closed(c.ctx.Done()) {
		return errInterrupted
	}
	return w.Err()
}

func (c *conn) selected() (index.Group, error) {
	g, exists := c.findGroup(c.group)
	if !exists {
		return g, errNoGroup
	}
	return g, nil
}

func (c *conn) nextArticle([]string) error {
	return c.move(c.index.First, article.Range{Low: c.current + 1, High: math.MaxInt64}, refusal{421, "No next article"})
}

func (c *conn) lastArticle([]string) error {
	return c.move(c.index.Last, article.Range{High: c.current - 1}, refusal{422, "No previous article"})
}

func (c *conn) move(seek func(index.Group, article.Range) (index.Row, bool, error), within article.Range, atEnd refusal) error {
	g, err := c.selected()
	if err != nil {
		return err
	}
	if c.current == 0 {
		return errNoCurrent
	}
	row, found, err := seek(g, within)
	if err != nil {
		return err
	}
	if !found {
		return atEnd
	}
	c.current = row.Number
	c.out.send(status(223, decimal(row.Number), row.ID(), "status"))
	return nil
}
