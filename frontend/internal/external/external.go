// Package external checks the passwords that are kept elsewhere: in an LDAP directory, or by
// a program that speaks the protocol of INN's authenticators.
//
// [Sources] are what a site policy names. A [Checker] asks them for a running front end: it
// joins equal questions into one, remembers right passwords briefly, and watches for trouble.
package external

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ErrRefused is a source's verdict against a login. Every other error is temporary trouble.
var ErrRefused = errors.New("wrong user or password")

// ErrWrongPassword is ErrRefused from a source that knows the name.
var ErrWrongPassword = fmt.Errorf("%w", ErrRefused)

// errNoSuchUser passes a login on to the next source.
var errNoSuchUser = errors.New("no such user")

const (
	maxName = 100
	// With its key, a password fits a line buffer of 256 bytes, so no program reads its tail as a new line.
	maxPassword = 230
)

// An Attempt is what a client says to log in.
type Attempt struct {
	User, Password string
	From           netip.Addr
}

// An Account is a user whom a source has vouched for.
type Account struct {
	// Name need not be the name that the client gave.
	Name string
	// InDirectory says that the name is in lower case, and stands for all its spellings.
	InDirectory bool
	Groups      []string
}

// A source knows some passwords.
type source interface {
	check(context.Context, Attempt) (Account, error)
	// probe returns what would keep check from working. An error begins with the setting at fault.
	probe(context.Context) error
}

// wellFormed reports whether an attempt is safe to pass on. To a directory, a bind with no
// password is an anonymous one, and succeeds (RFC 4513 §5.1.2).
func (a Attempt) wellFormed() bool {
	return validName(a.User) && a.Password != "" && len(a.Password) <= maxPassword && oneLine(a.Password)
}

func validName(name string) bool {
	return name != "" && len(name) <= maxName && utf8.ValidString(name) && oneLine(name) && name == strings.TrimSpace(name)
}

// oneLine reports whether text has nothing that any language's library takes for the end of a line or a string.
func oneLine(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) })
}
