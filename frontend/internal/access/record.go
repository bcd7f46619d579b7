package access

import (
	"errors"

	"github.com/usenetdht/usenetdht/internal/base/recent"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// rememberedNames bounds Gate.names.
const rememberedNames = 1 << 13

func nameKey(name string) recent.Key { return recent.Hash(fold(name)) }

// record puts the outcome of a login in the log and the journal.
func (c *Client) record(given string, failure error) {
	log := c.gate.config.Log
	if failure == nil {
		log.Info("logged in", "client", c.Addr, "user", c.User)
		log.Note(journal.Event{Kind: journal.Login, User: c.User, Address: c.Addr})
		return
	}
	e := journal.Event{Kind: journal.LoginDeferred, User: c.nameToRecord(given), Address: c.Addr, Detail: failure.Error()}
	message := "a login was put off"
	if errors.Is(failure, ErrWrongPassword) || errors.Is(failure, ErrLockedOut) {
		e.Kind = journal.LoginFailed
		message = "a login failed"
	}
	log.Warn(message, "client", c.Addr, "user", e.User, "reason", failure)
	log.Note(e)
}

// nameToRecord returns "" unless a name is known to be a user's. Any other may be a password, typed in the wrong place.
func (c *Client) nameToRecord(given string) string {
	_, vouched := c.gate.names.Get(nameKey(given))
	if !vouched && !c.rules.namesPeer(given) && !c.gate.config.Authenticator.HasLike(given) {
		return ""
	}
	return given[:min(len(given), 100)]
}
