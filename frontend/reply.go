package frontend

import (
	"errors"
	"fmt"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A refusal is an error that the client is told of.
type refusal struct {
	code int
	text string
}

func (r refusal) Error() string { return fmt.Sprintf("%d %s", r.code, r.text) }

func refuse(code int, format string, args ...any) error {
	return refusal{code, fmt.Sprintf(format, args...)}
}

var (
	errShuttingDown = refusal{400, "Server shutting down"}
	errUnavailable  = refusal{400, "Temporary trouble; try again later"}
	errFault        = refusal{403, "Internal fault; see the server's log"}
	errNoSuchGroup  = refusal{411, "No such newsgroup"}
	errNoGroup      = refusal{412, "No newsgroup selected"}
	errNoCurrent    = refusal{420, "No current article"}
	errNoSuchNumber = refusal{423, "No such article number"}
	errNoSuchID     = refusal{430, "No such article"}
	errUnknown      = refusal{500, "Unknown command"}
	errLineTooLong  = refusal{501, fmt.Sprintf("A command line may have at most %d bytes", nntp.MaxLineSize)}
	errForbidden    = refusal{502, "Permission denied"}

	// errSyntax is answered with the command's usage.
	errSyntax = errors.New("syntax error")
	// errHangUp ends a connection with no more said.
	errHangUp = errors.New("hang up")
)

// send writes the refusal. After a 400 the connection must close (RFC 3977 §3.2.1).
func (r refusal) send(w *nntp.Writer) error {
	w.Status(r.code, r.text)
	if r.code == 400 {
		return errHangUp
	}
	return nil
}

func status(code int, words ...string) replier {
	return func(w *nntp.Writer) error {
		w.Status(code, words...)
		return nil
	}
}

// endBlock ends a multi-line reply. A fault half-way can only be shown by hanging up.
func (c *conn) endBlock(w *nntp.Writer, err error) error {
	if err == nil {
		w.End()
		return nil
	}
	if w.Err() == nil && !errors.Is(err, errInterrupted) {
		c.log().Error("a reply was cut short", "err", err)
	}
	return errHangUp
}
