package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"slices"
	"sync"

	"golang.org/x/crypto/bcrypt"

	"github.com/usenetdht/usenetdht/frontend/internal/accounts"
)

// maxPassword is as much as bcrypt reads.
const maxPassword = 72

// An edition is the local accounts between two changes, ready to check passwords.
type edition struct {
	book     accounts.Book
	text     []byte // of the file
	revision uint64
	secrets  [][]byte
	folded   map[string]bool // the names

	mu sync.Mutex
	// matched spares a downloader's twenty connections twenty hashes. It holds, by
	// name, a keyed digest of the password that last matched.
	matched map[string][]byte
}

func newEdition(book accounts.Book, text []byte, revision uint64) *edition {
	e := &edition{
		book:     book,
		text:     text,
		revision: revision,
		secrets:  book.Secrets(),
		folded:   make(map[string]bool),
		matched:  make(map[string][]byte),
	}
	for _, name := range book.Names() {
		e.folded[fold(name)] = true
	}
	return e
}

func derive(secret []byte, purpose string) []byte {
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

func (e *edition) digest(password string) []byte { return derive(e.secrets[0], "password "+password) }

func (e *edition) remembers(name, password string) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return hmac.Equal(e.matched[name], e.digest(password))
}

// nobody is checked in place of an unknown user, so that the delay does not tell who exists.
var nobody = sync.OnceValue(func() []byte {
	hash, _ := bcrypt.GenerateFromPassword([]byte(rand.Text()), bcrypt.DefaultCost) // it fails only on length and cost
	return hash
})

func (e *edition) check(name, password string) bool {
	hashes := e.book.Hashes(name)
	if len(hashes) == 0 || len(password) > maxPassword {
		_ = bcrypt.CompareHashAndPassword(nobody(), []byte(password))
		return false
	}
	fits := func(hash string) bool { return bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) == nil }
	if !slices.ContainsFunc(hashes, fits) {
		return false
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.matched[name] = e.digest(password)
	return true
}
