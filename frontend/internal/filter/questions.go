package filter

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// A Host is the front end at which filter servers run.
type Host struct {
	Site  string
	Index *index.Index
	Body  func(context.Context, chord.ID) ([]byte, error)
	Work  *work.Group
	Now   func() time.Time
	Log   *slog.Logger
}

// A question is something that a filter server may ask about a Message-ID or a group.
type question func(h *Host, ctx context.Context, name string) (text []byte, yes bool, err error)

var questions = map[string]question{
	"seen":   (*Host).seen,
	"group":  (*Host).group,
	"head":   (*Host).head,
	"text":   (*Host).text,
	"cancel": (*Host).cancel,
	"refuse": (*Host).refuse,
}

func (h *Host) answer(q question, name string, limit time.Duration) (text []byte, yes bool, err error) {
	if h == nil {
		return nil, false, nil
	}
	ctx, cancel := context.WithTimeout(h.Work.Aborted, limit)
	defer cancel()
	text, yes, err = q(h, ctx, name)
	if err != nil || !yes {
		return nil, false, err
	}
	return text, true, nil
}

// seen leaves out the articles that the filter has yet to be shown, as innd's history does.
func (h *Host) seen(_ context.Context, id string) ([]byte, bool, error) {
	record, err := h.Index.History(id)
	return nil, record.State != index.Unknown && record.State != index.Unjudged, err
}

func (h *Host) group(_ context.Context, name string) ([]byte, bool, error) {
	g, exists := h.Index.Group(name)
	return []byte(g.Status), exists, nil
}

func (h *Host) head(_ context.Context, id string) ([]byte, bool, error) {
	e, found, err := h.listed(id)
	return article.Text(e.Head(h.Site)), found, err
}

func (h *Host) text(ctx context.Context, id string) ([]byte, bool, error) {
	e, found, err := h.listed(id)
	if err != nil || !found {
		return nil, false, err
	}
	body, err := h.Body(ctx, e.Key)
	if errors.Is(err, dhash.ErrNotFound) {
		return nil, false, nil
	}
	return article.Text(article.Join(e.Head(h.Site), body)), true, err
}

func (h *Host) listed(id string) (index.Entry, bool, error) {
	record, err := h.Index.History(id)
	if err != nil || record.State != index.Listed {
		return index.Entry{}, false, err
	}
	return h.Index.Entry(record.Sequence)
}

func (h *Host) cancel(_ context.Context, id string) ([]byte, bool, error) {
	if !article.ValidID(id) {
		return nil, false, nil
	}
	return nil, true, h.Index.Withdraw([]string{id}, index.Cause{Kind: journal.Cancelled, Detail: "by this site's filter"})
}

func (h *Host) refuse(_ context.Context, id string) ([]byte, bool, error) {
	if !article.ValidID(id) {
		return nil, false, nil
	}
	_, err := h.Index.Append([]*index.Arrival{{Announcement: index.Announcement{ID: id}, Refused: true}})
	return nil, true, err
}
