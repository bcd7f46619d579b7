package admin

import (
	"context"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// Explain asks every member what has happened to an article.
var Explain = define("/explain", func(ctx context.Context, n Parts, id string) (Story, error) { return n.Explain(ctx, id), nil })

// A Story is what the cluster knows of an article.
type Story struct {
	MessageID string `json:"message_id"`
	// Events are in order of time. Those that say how things stand now come last.
	Events []StoryEvent `json:"events"`
	Gaps   []string     `json:"gaps"` // why it may not be the whole story
}

// A StoryEvent is something that one node knows.
type StoryEvent struct {
	Time   time.Time    `json:"time"`
	Node   string       `json:"node"`
	Kind   journal.Kind `json:"kind"`
	Detail string       `json:"detail"`
}

// Table returns the story for people.
func (s Story) Table() string {
	rows := []string{"TIME (UTC)\tNODE\tWHAT\tDETAIL"}
	for _, e := range s.Events {
		rows = append(rows, fmt.Sprintf("%s\t%s\t%s\t%s", e.Time.UTC().Format(time.DateTime), e.Node, e.Kind, e.Detail))
	}
	if len(s.Events) == 0 {
		rows = []string{"No node that answered knows of " + printable.Text(s.MessageID)}
	}
	return table(rows, s.Gaps)
}
