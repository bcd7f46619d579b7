package session

import (
	"bytes"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// Upcoming returns the Message-IDs that the buffered commands ask to read. The caller is
// about to wait for other front ends, so the replies so far are sent first.
func (c *conn) Upcoming() (ids []string) {
	c.out.flush()
	for raw := range bytes.Lines(c.in.Buffered()) {
		keyword, args := nntp.ParseCommand(strings.TrimRight(string(raw), "\r\n"))
		if commands[keyword].needs != reading || len(args) == 0 {
			continue
		}
		if id := args[len(args)-1]; article.ValidID(id) {
			ids = append(ids, id)
		}
	}
	if len(ids) > 0 {
		c.in.Widen() // so that the next question covers more
	}
	return ids
}

// Reads returns how often the socket has been read.
func (c *conn) Reads() uint64 { return c.reads }
