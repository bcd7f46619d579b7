package frontend

import (
	"encoding/base64"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
)

const (
	failedLoginsPerHour = 10 // from one address
	failedLoginsPerConn = 3
)

var errLoginFailed = refusal{481, "Authentication failed"}

// mayLogIn reports whether a password would be safe on this connection.
func (c *conn) mayLogIn() bool {
	return c.encrypted || c.addr.IsLoopback() || c.policy.AllowPlaintextPasswords
}

func (c *conn) authInfo(args []string) error {
	switch kind := strings.ToUpper(args[0]); {
	case kind != "USER" && kind != "PASS" && kind != "SASL":
		return errSyntax
	case c.user != "" || c.compressed: // RFC 8054 §2.2.2
		return refuse(502, "Too late to log in")
	case !c.mayLogIn():
		return refuse(483, "Passwords need TLS")
	case kind == "SASL":
		return c.sasl(args[1:])
	case kind == "USER":
		c.claimedUser = c.argumentText()
		c.out.send(status(381, "Password required"))
		return nil
	case c.claimedUser == "":
		return refuse(482, "Give AUTHINFO USER first")
	}
	return c.logIn(c.claimedUser, c.argumentText())
}

// argumentText returns the command line after its first two words. A password may have spaces in it.
func (c *conn) argumentText() string {
	rest := c.line
	for range 2 {
		rest = strings.TrimLeft(rest, " \t")
		rest = rest[strings.IndexAny(rest+" ", " \t"):]
	}
	return strings.Trim(rest, " \t")
}

// sasl knows only PLAIN (RFC 4616).
func (c *conn) sasl(args []string) error {
	if !strings.EqualFold(args[0], "PLAIN") {
		return refuse(503, "Unknown mechanism")
	}
	if len(args) == 1 {
		c.out.send(status(383, "="))
		response, err := c.in.ReadLine()
		if err != nil {
			return errHangUp
		}
		args = append(args, response)
	}
	if args[1] == "*" {
		return refuse(481, "Authentication cancelled")
	}
	plain, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(args[1], "="))
	if err != nil {
		return refuse(504, "Bad base64")
	}
	parts := strings.Split(string(plain), "\x00")
	if len(parts) != 3 || parts[0] != "" && parts[0] != parts[1] {
		return errLoginFailed
	}
	return c.logIn(parts[1], parts[2])
}

func (c *conn) logIn(user, password string) error {
	c.claimedUser = ""
	if err := c.checkPassword(user, password); err != nil {
		c.log().Warn("a login failed", "user", user[:min(len(user), 100)])
		if c.failedLogins++; c.failedLogins < failedLoginsPerConn {
			return err
		}
		c.out.send(errLoginFailed.send)
		return errHangUp
	}
	rights := c.policy.rules.Rights(c.addr, user)
	if !c.takeOwnSlot("user "+user, rights) {
		c.out.send(status(502, tooManyConnections))
		return errHangUp
	}
	c.user, c.rights = user, rights
	c.out.send(status(281, "Authentication accepted"))
	return nil
}

func (c *conn) checkPassword(user, password string) error {
	s, origin := c.server, access.Origin(c.addr)
	errLockedOut := refusal{481, "Too many failed logins from your address; try again later"}
	if s.failedLogins.Spent(origin, s.config.Now()) {
		return errLockedOut
	}
	if s.users.Remembers(user, password) {
		return nil
	}
	// Hashes run one at a time, so that guessing cannot take every processor.
	if s.hashing.Acquire(c.ctx, 1) != nil {
		return errShuttingDown
	}
	defer s.hashing.Release(1)
	switch {
	case s.failedLogins.Spent(origin, s.config.Now()):
		return errLockedOut
	case s.users.Remembers(user, password) || s.users.Check(user, password):
		return nil
	}
	s.failedLogins.Spend(origin, failedLoginsPerHour, s.config.Now())
	return errLoginFailed
}
