package external

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/usenetdht/usenetdht/internal/base/recent"
)

const (
	// A right password is remembered for so long, which is also how long it outlives a change.
	memoryTime = time.Minute
	memorySize = 1 << 13

	maxDirectoryConnections = 64
	maxProgramRuns          = 16
)

var errBusy = errors.New("other passwords for this account are being checked")

// A Checker checks passwords with some Sources. A nil Checker has none, and refuses all.
type Checker struct {
	closing   context.Context
	now       func() time.Time
	sources   []*watched // in the order in which they are asked
	byAddress bool       // a verdict may depend on the client's address

	salt     []byte
	flights  singleflight.Group
	accepted *recent.Table[acceptance]
}

type acceptance struct {
	account Account
	at      time.Time
}

// NewChecker returns a Checker whose checks end when closing does, or nil if there are no sources.
func (s Sources) NewChecker(closing context.Context, now func() time.Time, log *slog.Logger) *Checker {
	var sources []*watched
	if s.directory != nil {
		w := newWatched(s.directory, maxDirectoryConnections, s.timeout, log)
		w.routine = true
		sources = append(sources, w)
	}
	if s.program != nil {
		sources = append(sources, newWatched(s.program, maxProgramRuns, s.timeout, log))
	}
	if len(sources) == 0 {
		return nil
	}
	return &Checker{
		closing:   closing,
		now:       now,
		sources:   sources,
		byAddress: s.program != nil,
		salt:      []byte(rand.Text()),
		accepted:  recent.New[acceptance](memorySize),
	}
}

// Check returns whose password an attempt has, or ErrRefused, or temporary trouble. Equal attempts
// share one answer. Only one that must go to a source calls takeTurn, and it gives up if it gets none.
func (c *Checker) Check(a Attempt, takeTurn func() (release func(), ok bool)) (Account, error) {
	if c == nil || !a.wellFormed() {
		return Account{}, ErrRefused
	}
	key := c.key(a)
	answer, err, _ := c.flights.Do(string(key[:]), func() (any, error) {
		if known, found := c.accepted.Get(key); found && c.now().Sub(known.at).Abs() < memoryTime {
			return known.account, nil
		}
		release, ok := takeTurn()
		if !ok {
			return Account{}, errBusy
		}
		defer release()
		account, err := c.ask(a)
		if err == nil {
			c.accepted.Set(key, acceptance{account, c.now()})
		}
		return account, err
	})
	return answer.(Account), err
}

// key stands for an attempt, so that no password is kept.
func (c *Checker) key(a Attempt) recent.Key {
	text := fmt.Appendln(nil, a.User)
	text = fmt.Appendln(text, a.Password)
	if c.byAddress {
		text = a.From.AppendTo(text)
	}
	mac := hmac.New(sha256.New, c.salt)
	mac.Write(text)
	return recent.Key(mac.Sum(nil))
}

// ask stops at a source that is in trouble: the name may be its own, and no later source may then give it away.
func (c *Checker) ask(a Attempt) (Account, error) {
	for _, s := range c.sources {
		account, err := s.check(c.closing, a)
		if !errors.Is(err, errNoSuchUser) {
			return account, err
		}
	}
	return Account{}, ErrRefused
}

// Watch keeps Trouble current while nobody logs in, until ctx ends.
func (c *Checker) Watch(ctx context.Context) {
	if c == nil {
		return
	}
	var watchers sync.WaitGroup
	for _, s := range c.sources {
		watchers.Go(func() { s.watch(ctx) })
	}
	watchers.Wait()
}

// Trouble returns why some logins cannot be checked now, or nil.
func (c *Checker) Trouble() error {
	if c == nil {
		return nil
	}
	for _, s := range c.sources {
		if err := s.trouble(); err != nil {
			return fmt.Errorf("some logins cannot be checked: %w", err)
		}
	}
	return nil
}
