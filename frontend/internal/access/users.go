package access

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/crypto/bcrypt"

	"github.com/usenetdht/usenetdht/frontend/internal/accounts"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

var userName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.@+-]{0,99}$`)

// Users are a front end's local accounts, and their file. They are its Authenticator, and its accounts.Store.
type Users struct {
	fs   vfs.FS
	path string
	now  func() time.Time

	sharing  atomic.Bool
	changing sync.Mutex // logins do not wait for it, and so not for the disk
	current  atomic.Pointer[edition]
}

// OpenUsers reads the accounts, or creates the file.
func OpenUsers(fs vfs.FS, path string, now func() time.Time) (*Users, error) {
	if err := kv.MakeDir(fs, fs.PathDir(path)); err != nil { // which is what keeps the file private
		return nil, err
	}
	u := &Users{fs: fs, path: path, now: now}
	text, err := kv.ReadFile(fs, path)
	if errors.Is(err, os.ErrNotExist) {
		u.current.Store(newEdition(accounts.New([]byte(rand.Text()+rand.Text())), nil, 0))
		return u, u.change(func(book accounts.Book) (accounts.Book, error) { return book, nil })
	}
	if err != nil {
		return nil, err
	}
	book, err := accounts.Decode(path, text)
	if err != nil {
		return nil, err
	}
	u.current.Store(newEdition(book, text, 1))
	return u, nil
}

// change stores an edit, unless it leaves the file as it is.
func (u *Users) change(edit func(accounts.Book) (accounts.Book, error)) error {
	u.changing.Lock()
	defer u.changing.Unlock()
	old := u.current.Load()
	book, err := edit(old.book)
	if err != nil {
		return err
	}
	text, err := book.Encode()
	if err != nil || bytes.Equal(text, old.text) {
		return err
	}
	if err := kv.WriteFile(u.fs, u.path, bytes.Clone(text)); err != nil { // a write may change its buffer
		return err
	}
	u.current.Store(newEdition(book, text, old.revision+1))
	return nil
}

// SetPassword adds a new user, or changes the password of one that exists.
func (u *Users) SetPassword(name, password string, isNew bool) error {
	switch {
	case !userName.MatchString(name):
		return fmt.Errorf("%.100q is not a user name; use up to 100 letters, digits and _.@+-", name)
	case password == "" || len(password) > maxPassword || strings.ContainsAny(password, "\x00\r\n\t") || password != strings.TrimSpace(password):
		return errors.New("a password needs 1 to 72 bytes, with no control characters and no space at either end")
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	if err != nil {
		return err
	}
	return u.change(func(book accounts.Book) (accounts.Book, error) {
		exists := len(book.Hashes(name)) > 0
		switch {
		case exists && isNew:
			return book, fmt.Errorf("the user %s exists; change the password with: usenetdht user passwd %s", name, name)
		case !exists && !isNew:
			return book, fmt.Errorf("there is no user %s", name)
		}
		return book.With(name, string(hash), u.now()), nil
	})
}

// Remove deletes a user.
func (u *Users) Remove(name string) error {
	return u.change(func(book accounts.Book) (accounts.Book, error) {
		if len(book.Hashes(name)) == 0 {
			return book, fmt.Errorf("there is no user %.100q", name)
		}
		return book.Without(name), nil
	})
}

// Names returns the users' names, in order.
func (u *Users) Names() []string { return u.current.Load().book.Names() }

// Secret returns a key of this site's for one purpose. It may change once, when the accounts are first shared.
func (u *Users) Secret(purpose string) []byte { return derive(u.current.Load().secrets[0], purpose) }

// Secrets returns that key, and then those that Secret may have returned earlier, at any front end of the site.
func (u *Users) Secrets(purpose string) (keys [][]byte) {
	for _, secret := range u.current.Load().secrets {
		keys = append(keys, derive(secret, purpose))
	}
	return keys
}

// Share starts or stops sharing the accounts. What has been merged stays.
func (u *Users) Share(on bool) {
	u.changing.Lock()
	defer u.changing.Unlock()
	if on { // the file follows with the first change or merge
		old := u.current.Load()
		u.current.Store(newEdition(old.book.Shared(u.now()), old.text, old.revision))
	}
	u.sharing.Store(on)
}

// SharedBook is that of accounts.Store.
func (u *Users) SharedBook() (book accounts.Book, revision uint64, sharing bool) {
	sharing = u.sharing.Load() // first, so that the book is one that Share has made ready
	current := u.current.Load()
	return current.book, current.revision, sharing
}

// Merge is that of accounts.Store.
func (u *Users) Merge(other accounts.Book) error {
	return u.change(func(book accounts.Book) (accounts.Book, error) { return book.Merged(other), nil })
}

// Remembers is that of Authenticator.
func (u *Users) Remembers(name, password string) bool {
	return u.current.Load().remembers(name, password)
}

// Check is that of Authenticator. It takes tens of milliseconds.
func (u *Users) Check(name, password string) bool { return u.current.Load().check(name, password) }

// Stamp is that of Authenticator.
func (u *Users) Stamp(name string) string {
	return strings.Join(u.current.Load().book.Hashes(name), " ")
}

// HasLike is that of Authenticator.
func (u *Users) HasLike(name string) bool { return u.current.Load().folded[fold(name)] }
