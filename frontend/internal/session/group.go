package session

import (
	"math"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

func (b *browser) selectGroup(args []string) error {
	_, err := b.enter(args[0])
	return err
}

// enter selects a group and writes the status line of GROUP and LISTGROUP.
func (b *browser) enter(name string) (index.Group, error) {
	g, exists := b.view.Group(name)
	switch {
	case !exists && b.client.CouldLogInToRead(name): // at 411 a newsreader would show it as empty, and never log in
		return g, errLogInFirst
	case !exists:
		return g, errNoSuchGroup
	}
	b.group = name
	b.current = g.Low
	if g.Count == 0 {
		b.current = 0
	}
	b.out.send(status(211, decimal(g.Count), decimal(g.Low), decimal(g.High), g.Name))
	return g, nil
}

func (b *browser) listGroup(args []string) error {
	numbers, ok := nntp.ParseRange(argumentOr(args, 1, "1-"))
	if !ok {
		return errSyntax
	}
	name := argumentOr(args, 0, b.group)
	if name == "" {
		return errNoGroup
	}
	g, err := b.enter(name)
	if err != nil {
		return err
	}
	w := b.out.settle()
	err = b.view.Numbers(g, numbers, func(number uint64) error {
		w.Line(decimal(number))
		return b.stillWanted(w)
	})
	return b.endBlock(w, err)
}

func argumentOr(args []string, i int, otherwise string) string {
	if i < len(args) {
		return args[i]
	}
	return otherwise
}

func (b *browser) next([]string) error {
	return b.move(b.view.First, article.Range{Low: b.current + 1, High: math.MaxInt64}, refusal{421, "No next article"})
}

func (b *browser) last([]string) error {
	return b.move(b.view.Last, article.Range{High: b.current - 1}, refusal{422, "No previous article"})
}

func (b *browser) move(seek func(index.Group, article.Range) (reader.Place, error), within article.Range, atEnd refusal) error {
	g, err := b.selected()
	if err != nil {
		return err
	}
	if b.current == 0 {
		return errNoCurrent
	}
	place, err := seek(g, within)
	if err != nil {
		return explain(err, atEnd)
	}
	b.current = place.Number
	b.out.send(status(223, decimal(place.Number), place.ID, "status"))
	return nil
}
