package access

import (
	"context"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// The failed logins that an hour allows. One stale password uses up only the first, and so does not
// shut out a campus behind one address. The second stops a guesser who tries many accounts.
const (
	failuresPerAccount = 10 // from one address
	failuresPerAddress = 200
)

// guessesAtOnce bounds the different passwords for one account, from one address, that are being checked
// elsewhere. Each is counted only when it has failed, so more at once would get past the lockout.
const guessesAtOnce = 3

// A guess is a password that a client offers, and its place in the count of failures.
type guess struct {
	gate           *Gate
	from           string
	user, password string
}

// fold returns the same text for all the spellings that a directory takes for one name (RFC 4518 §2).
func fold(name string) string {
	return strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(name))), " ")
}

func (g guess) account() string { return fmt.Sprintf("%s %.100s", g.from, fold(g.user)) }

// lockedOut reports whether the account or the address has used up its failed logins. Then even a right password fails.
func (g guess) lockedOut() bool {
	now := g.gate.config.Now()
	return g.gate.failuresByAddress.spent(g.from, now) || g.gate.failuresByAccount.spent(g.account(), now)
}

// fail counts the guess, and returns ErrWrongPassword.
func (g guess) fail() error {
	now := g.gate.config.Now()
	g.gate.failuresByAddress.spend(g.from, failuresPerAddress, now)
	g.gate.failuresByAccount.spend(g.account(), failuresPerAccount, now)
	return ErrWrongPassword
}

func (g guess) takeTurn() (release func(), ok bool) {
	return g.gate.slots.take("guess "+g.account(), guessesAtOnce)
}

// checkHere tries the guess on the local accounts.
func (g guess) checkHere(ctx context.Context) (Identity, error) {
	users := g.gate.config.Authenticator
	who := Identity{user: g.user, stamp: users.Stamp(g.user)} // first, so that a change during the check ends the login
	if users.Remembers(g.user, g.password) {
		return who, nil
	}

	// Checks run one at a time, so that guessing cannot take every processor.
	if err := g.gate.checking.Acquire(ctx, 1); err != nil {
		return Identity{}, err
	}
	defer g.gate.checking.Release(1)
	// Those that ran meanwhile may have settled this one, either way.
	if g.lockedOut() {
		return Identity{}, ErrLockedOut
	}
	if users.Remembers(g.user, g.password) || users.Check(g.user, g.password) {
		return who, nil
	}
	return Identity{}, g.fail()
}
