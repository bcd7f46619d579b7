package session

import (
	"encoding/base64"
	"errors"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
)

const failedLoginsPerConn = 3

var errLoginFailed = refusal{481, "Authentication failed"}

// A login is what a session remembers between AUTHINFO commands.
type login struct {
	claimedUser string
	failures    int
}

func (s *session) authInfo(args []string) error {
	switch kind := strings.ToUpper(args[0]); {
	case kind != "USER" && kind != "PASS" && kind != "SASL":
		return errSyntax
	case s.client.User != "" || s.compressed: // RFC 8054 §2.2.2
		return refusal{502, "Too late to log in"}
	case !s.client.MaySendPassword(s.encrypted):
		return refusal{483, "Passwords need TLS"}
	case kind == "SASL":
		return s.sasl(args[1:])
	case kind == "USER":
		s.login.claimedUser = afterTwoWords(s.line)
		s.out.send(status(381, "Password required"))
		return nil
	case s.login.claimedUser == "":
		return refusal{482, "Give AUTHINFO USER first"}
	}
	return s.logIn(s.login.claimedUser, afterTwoWords(s.line))
}

// afterTwoWords returns the argument of AUTHINFO. A password may have spaces in it.
func afterTwoWords(line string) string {
	for range 2 {
		line = strings.TrimLeft(line, " \t")
		line = line[strings.IndexAny(line+" ", " \t"):]
	}
	return strings.Trim(line, " \t")
}

// sasl knows only PLAIN (RFC 4616).
func (s *session) sasl(args []string) error {
	if !strings.EqualFold(args[0], "PLAIN") {
		return refusal{503, "Unknown mechanism"}
	}
	if len(args) == 1 {
		s.out.send(status(383, "="))
		response, err := s.in.ReadLine()
		if err != nil {
			return errHangUp
		}
		args = append(args, response)
	}
	if args[1] == "*" {
		return refusal{481, "Authentication cancelled"}
	}
	plain, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(args[1], "="))
	if err != nil {
		return refusal{504, "Bad base64"}
	}
	parts := strings.Split(string(plain), "\x00")
	if len(parts) != 3 || parts[0] != "" && parts[0] != parts[1] {
		return errLoginFailed
	}
	return s.logIn(parts[1], parts[2])
}

func (s *session) logIn(user, password string) error {
	s.login.claimedUser = ""
	err := s.client.LogIn(s.ctx, user, password)
	if err == nil {
		s.refreshView()
		s.out.send(status(281, "Authentication accepted"))
		return nil
	}
	if errors.Is(err, access.ErrTooManyConnections) {
		return s.hangUpWith(refusal{502, tooManyConnections})
	}
	// A 481 would have a newsreader forget the password that it has saved. 403 is the
	// reply for a service that cannot be contacted (RFC 3977 §3.2.1).
	if errors.Is(err, access.ErrUnavailable) {
		return refusal{403, "Logins cannot be checked now; try again later"}
	}

	s.login.failures++
	switch {
	case s.login.failures >= failedLoginsPerConn:
		return s.hangUpWith(errLoginFailed)
	case errors.Is(err, access.ErrLockedOut):
		return refusal{481, "Too many failed logins; try again later"}
	case errors.Is(err, access.ErrWrongPassword):
		return errLoginFailed
	}
	return errShuttingDown
}
