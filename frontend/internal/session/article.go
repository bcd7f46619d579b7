package session

import (
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A target is the article that a command names.
type target struct {
	reader.Article
	missing refusal // the answer, should it turn out to be gone
}

func (b *browser) article(args []string) error {
	t, header, err := b.findHead(args)
	if err != nil {
		return err
	}
	b.sendBody(t, len(header), func(w *nntp.Writer) {
		w.Status(220, decimal(t.Number), t.ID, "article")
		w.Raw(header)
		w.Line()
	})
	return nil
}

func (b *browser) head(args []string) error {
	t, header, err := b.findHead(args)
	if err != nil {
		return err
	}
	w := b.out.settle()
	w.Status(221, decimal(t.Number), t.ID, "head")
	w.Raw(header)
	w.End()
	return nil
}

func (b *browser) body(args []string) error {
	t, err := b.find(args)
	if err != nil {
		return err
	}
	number, id := t.Number, t.ID
	b.sendBody(t, 0, func(w *nntp.Writer) { w.Status(222, decimal(number), id, "body") })
	return nil
}

func (b *browser) stat(args []string) error {
	t, err := b.find(args)
	if err != nil {
		return err
	}
	b.out.send(status(223, decimal(t.Number), t.ID, "status"))
	return nil
}

func (b *browser) sendBody(t target, headBytes int, preface func(*nntp.Writer)) {
	search := b.view.Body(t.Article)
	group := b.group
	if t.Number == 0 {
		group = ""
	}
	b.visit.read(group, int64(headBytes)+search.BodyBytes())
	took := b.bodies.send(bodyReply{target: t, view: b.view, search: search, preface: preface, headBytes: headBytes})
	b.preload(took, t.BodyBytes())
	b.view.ReadAhead(&b.walk, b.group, t.Article)
}

func namesID(args []string) bool { return len(args) > 0 && strings.HasPrefix(args[0], "<") }

// find resolves the argument of ARTICLE, HEAD, BODY and STAT (RFC 3977 §6.2.1.2).
func (b *browser) find(args []string) (target, error) {
	if namesID(args) {
		return b.findID(args[0])
	}
	if len(args) == 0 {
		return b.findNumber(b.current, errNoCurrent)
	}
	number, ok := article.ParseNumber(args[0])
	if !ok {
		return target{}, errSyntax
	}
	return b.findNumber(number, errNoSuchNumber)
}

func (b *browser) findID(id string) (target, error) {
	if !article.ValidID(id) {
		return target{}, errSyntax
	}
	a, err := b.view.ByID(id)
	return target{a, errNoSuchID}, explain(err, errNoSuchID)
}

// findNumber makes the article the current one.
func (b *browser) findNumber(number uint64, missing refusal) (target, error) {
	g, err := b.selected()
	if err != nil {
		return target{}, err
	}
	a, err := b.view.ByNumber(g, number)
	if err != nil {
		return target{}, explain(err, missing)
	}
	b.current = number
	return target{a, missing}, nil
}

func (b *browser) findHead(args []string) (target, article.Header, error) {
	t, err := b.find(args)
	if err != nil {
		return t, nil, err
	}
	header, err := b.view.Head(t.Article)
	return t, header, explain(err, t.missing)
}
