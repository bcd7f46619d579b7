// Package link is the calling end of a connection between two front ends. The flood and
// the numbering both use it. The commands are in docs/protocol.md.
package link

import (
	"bytes"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// MaxBlockSize is the size of the largest block that may come after a command.
const MaxBlockSize = 1 << 20

// Unvouched is the word of MODE DHT by which a caller says that its own log may lack what it sends.
const Unvouched = "NEW"

// A Link is a connection to another front end.
type Link struct {
	*nntp.Client
	Peer    chord.Node
	PeerLog index.LogID
	// Cursor is how far the peer has come in this front end's index. The peer stores it.
	Cursor index.Cursor
	// Stored is the cursor as the peer gave it, even if that is past the end of the index.
	Stored index.Cursor

	index *index.Index
	stop  context.CancelFunc

	lacksHolds, lacksOffer bool // the peer does not know that command
}

// A Chore is work that shares a link with the flood. It returns how soon it must be
// called again, or 0 if that can wait until the log grows.
type Chore func() (again time.Duration, err error)

// Close ends the connection.
func (l *Link) Close() { l.stop() }

func (l *Link) greet(vouch bool) error {
	command := "MODE DHT " + FormatLogID(l.index.ID())
	if !vouch {
		command += " " + Unvouched
	}
	if _, err := l.Ask(command, 200, 201); err != nil { // the greeting comes first
		return err
	}
	reply, err := l.Reply(203)
	if err != nil {
		return err
	}
	id, cursor, _ := strings.Cut(reply.Text, " ")
	if l.PeerLog, err = ParseLogID(id); err != nil {
		return err
	}
	if l.Stored, err = ParseCursor(strings.Fields(cursor)); err != nil {
		return err
	}
	l.Cursor = l.Stored
	tip := l.index.Tip()
	if l.Cursor.Sequence > tip.Sequence || l.Cursor.GroupChange > tip.GroupChange {
		l.Cursor = index.Cursor{} // this index has been put back to an older copy
	}
	return nil
}

// AskBlock sends a command whose reply is a number and a block.
func (l *Link) AskBlock(command string, code int) (number uint64, block []byte, err error) {
	reply, err := l.Ask(command, code)
	if err != nil {
		return 0, nil, err
	}
	if block, err = l.Block(); err != nil {
		return 0, nil, err
	}
	_, err = fmt.Sscan(reply.Text, &number)
	return number, block, err
}

// Block reads the next block of a reply.
func (l *Link) Block() ([]byte, error) {
	var block bytes.Buffer
	err := l.ReadBlock(&block, nntp.CRLF)
	return block.Bytes(), err
}

// WriteAnnouncement writes an announcement as a block.
func WriteAnnouncement(w *nntp.Writer, a *index.Announcement) {
	w.Raw(a.Preamble())
	w.Raw(a.Header)
	w.End()
}

// FormatLogID spells a log's identity as MODE DHT and its reply do.
func FormatLogID(id index.LogID) string { return strconv.FormatUint(uint64(id), 16) }

// ParseLogID undoes FormatLogID.
func ParseLogID(text string) (index.LogID, error) {
	id, err := strconv.ParseUint(text, 16, 64)
	if err != nil || id == 0 {
		return 0, fmt.Errorf("%.40q is not the identity of a log", text)
	}
	return index.LogID(id), nil
}

// FormatCursor spells a cursor as two words.
func FormatCursor(c index.Cursor) string { return fmt.Sprint(c.Sequence, c.GroupChange) }

// ParseCursor reads the first two words as a cursor.
func ParseCursor(words []string) (c index.Cursor, err error) {
	_, err = fmt.Sscan(strings.Join(words, " "), &c.Sequence, &c.GroupChange)
	return c, err
}
