package session

import (
	"errors"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A browser runs the commands that read. It remembers where in a group the client is.
type browser struct {
	*conn
	client *access.Client
	config *Config
	rules  *Rules
	view   *reader.View
	bodies bodySender

	group   string // selected
	current uint64 // article number; 0 for none
	walk    reader.Walk

	preloaded int // of the requests for bodies that come next
}

func newBrowser(c *conn, client *access.Client, config *Config, fetchRoom *semaphore.Weighted) *browser {
	return &browser{conn: c, client: client, config: config, bodies: newBodySender(c, config, fetchRoom)}
}

func (b *browser) selected() (index.Group, error) {
	g, exists := b.view.Group(b.group)
	if !exists {
		return g, errNoGroup
	}
	return g, nil
}

func (b *browser) leaveGroup() {
	b.group = ""
	b.current = 0
}

// explain turns the reader's errors into refusals. How to say that an article is missing
// depends on how the client has named it.
func explain(err error, missing refusal) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, reader.ErrNoArticle):
		return missing
	case errors.Is(err, reader.ErrCatchingUp):
		return errCatchingUp
	}
	return err
}

func parseWildmat(text string) (article.Wildmat, error) {
	wildmat, err := article.ParseWildmat(text)
	if err != nil {
		return wildmat, refusal{501, err.Error()}
	}
	return wildmat, nil
}
