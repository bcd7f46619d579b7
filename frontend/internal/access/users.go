package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
	"golang.org/x/crypto/bcrypt"

	"github.com/usenetdht/usenetdht/internal/base/format"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const usersFormat = 1

var userName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.@+-]{0,99}$`)

type usersFile struct {
	Format uint64            `json:"format"`
	Secret []byte            `json:"secret"` // for Cancel-Lock and for pseudonyms
	Users  map[string]string `json:"users"`  // bcrypt hashes
}

// Users are a site's accounts. They are its Authenticator.
type Users struct {
	fs   vfs.FS
	path string

	mu   sync.Mutex
	file usersFile
	// recent spares a downloader's twenty connections twenty hashes. It holds, by
	// bcrypt hash, a keyed digest of the password that last matched.
	recent map[string][]byte
}

// OpenUsers reads the accounts, or creates the file.
func OpenUsers(fs vfs.FS, path string) (*Users, error) {
	if err := kv.MakeDir(fs, fs.PathDir(path)); err != nil { // which is what keeps the file private
		return nil, err
	}
	u := &Users{fs: fs, path: path, recent: make(map[string][]byte), file: usersFile{Users: make(map[string]string)}}
	text, err := kv.ReadFile(fs, path)
	if errors.Is(err, os.ErrNotExist) {
		u.file.Format, u.file.Secret = usersFormat, []byte(rand.Text()+rand.Text())
		return u, u.change(func(map[string]string) error { return nil })
	}
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, &u.file)
	if newer := format.Check(path, u.file.Format, usersFormat); newer != nil {
		return nil, newer
	}
	if err != nil || len(u.file.Secret) == 0 {
		return nil, fmt.Errorf("%s is damaged; restore it, or remove it and add the users again", path)
	}
	return u, nil
}

func (u *Users) change(edit func(users map[string]string) error) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	changed := u.file
	changed.Users = make(map[string]string)
	maps.Copy(changed.Users, u.file.Users)
	if err := edit(changed.Users); err != nil {
		return err
	}
	text, err := json.MarshalIndent(changed, "", "  ")
	if err == nil {
		err = kv.WriteFile(u.fs, u.path, append(text, '\n'))
	}
	if err == nil {
		u.file.Users = changed.Users
		clear(u.recent)
	}
	return err
}

// SetPassword adds a new user, or changes the password of one that exists.
func (u *Users) SetPassword(name, password string, isNew bool) error {
	switch {
	case !userName.MatchString(name):
		return fmt.Errorf("%.100q is not a user name; use up to 100 letters, digits and _.@+-", name)
	case password == "" || len(password) > 72 || strings.ContainsAny(password, "\x00\r\n\t") || password != strings.TrimSpace(password):
		return errors.New("a password needs 1 to 72 bytes, with no control characters and no space at either end")
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	if err != nil {
		return err
	}
	return u.change(func(users map[string]string) error {
		switch _, exists := users[name]; {
		case exists && isNew:
			return fmt.Errorf("the user %s exists; change the password with: usenetdht user passwd %s", name, name)
		case !exists && !isNew:
			return fmt.Errorf("there is no user %s", name)
		}
		users[name] = string(hash)
		return nil
	})
}

// Remove deletes a user.
func (u *Users) Remove(name string) error {
	return u.change(func(users map[string]string) error {
		if _, exists := users[name]; !exists {
			return fmt.Errorf("there is no user %.100q", name)
		}
		delete(users, name)
		return nil
	})
}

// Names returns the users' names, in order.
func (u *Users) Names() []string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return slices.Sorted(maps.Keys(u.file.Users))
}

// Stamp returns what changes with a user's password, or "" if there is no such user.
func (u *Users) Stamp(name string) string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.file.Users[name]
}

// Secret returns a key of this site's for one purpose.
func (u *Users) Secret(purpose string) []byte {
	mac := hmac.New(sha256.New, u.file.Secret)
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

// nobody is checked in place of an unknown user, so that the delay does not tell who exists.
var nobody = sync.OnceValue(func() []byte {
	hash, _ := bcrypt.GenerateFromPassword([]byte(rand.Text()), bcrypt.DefaultCost) // it fails only on length and cost
	return hash
})

// Remembers reports, cheaply, whether a password is one that has matched before.
func (u *Users) Remembers(name, password string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return hmac.Equal(u.recent[u.file.Users[name]], u.Secret("password "+password))
}

// Check reports whether a password is right. It takes tens of milliseconds.
func (u *Users) Check(name, password string) bool {
	u.mu.Lock()
	hash, exists := u.file.Users[name]
	u.mu.Unlock()
	if !exists || len(password) > 72 { // bcrypt would ignore the rest
		_ = bcrypt.CompareHashAndPassword(nobody(), []byte(password))
		return false
	}
	if bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) != nil {
		return false
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	u.recent[hash] = u.Secret("password " + password)
	return true
}
