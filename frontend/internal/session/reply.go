package session

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A refusal is an error that the client is told of.
type refusal struct {
	code int
	text string
}

func (r refusal) Error() string { return fmt.Sprintf("%d %s", r.code, r.text) }

var (
	errShuttingDown = refusal{400, "Server shutting down"}
	errUnavailable  = refusal{400, "Temporary trouble; try again later"}
	errCatchingUp   = refusal{400, "This site is catching up; try again later"}
	errFault        = refusal{403, "Internal fault; see the server's log"}
	errLogInFirst   = refusal{480, "Log in first"}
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

func decimal(n uint64) string { return strconv.FormatUint(n, 10) }
