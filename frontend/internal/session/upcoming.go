package session

import (
	"bytes"
	"math"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// Upcoming returns the Message-IDs that the buffered commands ask to read. The caller is
// about to wait for other front ends, so the replies so far are sent first.
func (c *conn) Upcoming() (ids []string) {
	c.out.flush()
	ids = c.bufferedIDs(math.MaxInt, func(keyword string) bool { return commands[keyword].needs == reading })
	if len(ids) > 0 {
		c.in.Widen() // so that the next question covers more
	}
	return ids
}

// bufferedIDs returns the first Message-IDs that some kinds of command name in the input that has yet to be run.
func (c *conn) bufferedIDs(most int, wanted func(keyword string) bool) (ids []string) {
	for raw := range bytes.Lines(c.in.Buffered()) {
		if len(ids) == most {
			break
		}
		keyword, args := nntp.ParseCommand(strings.TrimRight(string(raw), "\r\n"))
		if len(args) == 0 || !wanted(keyword) {
			continue
		}
		if id := args[len(args)-1]; article.ValidID(id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// Reads returns how often the socket has been read.
func (c *conn) Reads() uint64 { return c.reads }
