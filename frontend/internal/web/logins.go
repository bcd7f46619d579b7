package web

import (
	"crypto/rand"
	"crypto/sha256"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	// loginLifetime also bounds how long a directory's word on a user is believed.
	loginLifetime    = 12 * time.Hour
	maxLogins        = 50_000
	maxLoginsPerUser = 20
)

// A loginKey is the hash of a cookie, which is not kept.
type loginKey [sha256.Size]byte

// A login is a browser that has given a user's password.
type login struct {
	key      loginKey
	user     string
	identity access.Identity
	ends     time.Time
	author   atomic.Pointer[readable.Author] // of its last post
}

// logins are kept in memory only, so a restart logs everybody out.
type logins struct {
	mu    sync.Mutex
	byKey map[loginKey]*login
	byAge []*login // the oldest first
}

// add returns the cookie of a new login. Where there are too many, it ends the oldest.
func (ls *logins) add(client *access.Client, now time.Time) (cookie string) {
	cookie = rand.Text()
	l := &login{key: sha256.Sum256([]byte(cookie)), user: client.User, identity: client.Identity(), ends: now.Add(loginLifetime)}
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if ls.byKey == nil {
		ls.byKey = make(map[loginKey]*login)
	}
	ls.byKey[l.key] = l
	ls.byAge = append(ls.byAge, l)

	ofUser := 0
	for i, old := range slices.Backward(ls.byAge) {
		if old.user == l.user {
			ofUser++
		}
		crowded := old.user == l.user && ofUser > maxLoginsPerUser || len(ls.byAge)-i > maxLogins
		if crowded || now.After(old.ends) {
			delete(ls.byKey, old.key)
		}
	}
	ls.byAge = slices.DeleteFunc(ls.byAge, func(old *login) bool { return ls.byKey[old.key] == nil })
	return cookie
}

func (ls *logins) find(cookie string, now time.Time) *login {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l := ls.byKey[sha256.Sum256([]byte(cookie))]
	if l == nil || now.After(l.ends) {
		return nil
	}
	return l
}

func (ls *logins) remove(l *login) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	delete(ls.byKey, l.key)
}
