// Package accounts is a site's local accounts as data: the [Book] that holds them, its
// file, and the [Sharer] that brings the books of a site's front ends to agree.
package accounts

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"time"
)

const (
	// maxSecrets keeps a Cancel-Key, which has a key for each secret, within one line.
	maxSecrets = 12
	maxHashes  = 12
)

// A Book is a front end's accounts and secrets. Its methods change no Book, but return another.
type Book struct {
	own      []byte   // the secret that this front end made
	secrets  []secret // of the whole site, the oldest first; none if this book has never been shared
	accounts map[string]account
}

// A secret is behind Cancel-Locks and pseudonyms.
type secret struct {
	Key   []byte `json:"key"`
	Since int64  `json:"since"` // when it was first shared
}

// An account's times are in Unix milliseconds, and 0 for what was done before its book was shared.
type account struct {
	Created int64 `json:"created,omitempty"`
	Changed int64 `json:"changed,omitempty"`
	// Hashes are in order. There are several if front ends had the name before they shared,
	// and none once it is removed: a book must remember that, or another would bring it back.
	Hashes []string `json:"hashes,omitempty"`
}

// New returns a book with a secret and no accounts.
func New(own []byte) Book { return Book{own: own} }

// Hashes returns those of a user's passwords. There are none if there is no such user.
func (b Book) Hashes(name string) []string { return b.accounts[name].Hashes }

// Names returns the users' names, in order.
func (b Book) Names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(b.accounts)), func(name string) bool { return b.accounts[name].removed() })
}

// Secrets returns every secret that may be behind a Cancel-Lock. All books that agree have the same one first.
func (b Book) Secrets() [][]byte {
	var keys [][]byte
	for _, s := range b.secrets {
		keys = append(keys, s.Key)
	}
	if !slices.ContainsFunc(keys, func(key []byte) bool { return bytes.Equal(key, b.own) }) {
		keys = append(keys, b.own)
	}
	return keys
}

func (b Book) shared() bool { return len(b.secrets) > 0 }

// Shared returns the book ready to be merged: from now on it dates its changes, and remembers removals.
func (b Book) Shared(now time.Time) Book {
	if !b.shared() {
		b.secrets = []secret{{Key: b.own, Since: now.UnixMilli()}}
	}
	return b
}

// With returns the book with a user added, or given another password.
func (b Book) With(name, hash string, now time.Time) Book {
	old := b.accounts[name]
	next := account{Hashes: []string{hash}}
	// A change comes after what it replaces, whatever the clocks say.
	switch {
	case !b.shared():
	case old.removed():
		next.Created = max(now.UnixMilli(), old.Created+1)
	default:
		next.Created = old.Created
		next.Changed = max(now.UnixMilli(), old.Changed+1)
	}
	b = b.clone()
	b.accounts[name] = next
	return b
}

// Without returns the book with a user removed.
func (b Book) Without(name string) Book {
	b = b.clone()
	if b.shared() {
		b.accounts[name] = account{Created: b.accounts[name].Created}
	} else {
		delete(b.accounts, name)
	}
	return b
}

// Merged returns the book with all that another knows. Books that have merged the
// same changes agree, in whatever order and however often they did.
func (b Book) Merged(other Book) Book {
	b = b.clone()
	for name, theirs := range other.accounts {
		if ours, known := b.accounts[name]; known {
			theirs = theirs.merged(ours)
		}
		b.accounts[name] = theirs
	}
	all := slices.SortedFunc(slices.Values(slices.Concat(b.secrets, other.secrets)), func(x, y secret) int {
		return cmp.Or(cmp.Compare(x.Since, y.Since), bytes.Compare(x.Key, y.Key))
	})
	b.secrets = nil
	for _, s := range all {
		if len(b.secrets) < maxSecrets && !slices.ContainsFunc(b.secrets, s.sameKey) {
			b.secrets = append(b.secrets, s)
		}
	}
	return b
}

func (b Book) clone() Book {
	accounts := make(map[string]account, len(b.accounts)+1)
	maps.Copy(accounts, b.accounts)
	b.accounts = accounts
	return b
}

func (s secret) sameKey(other secret) bool { return bytes.Equal(s.Key, other.Key) }

func (a account) removed() bool { return len(a.Hashes) == 0 }

// merged lets a removal beat any change of password, even a later one. Only a new account of that name beats a removal.
func (a account) merged(other account) account {
	switch {
	case a.Created > other.Created:
		return a
	case a.Created < other.Created:
		return other
	case a.removed() || other.removed():
		return account{Created: a.Created}
	case a.Changed > other.Changed:
		return a
	case a.Changed < other.Changed:
		return other
	}
	hashes := slices.Compact(slices.Sorted(slices.Values(slices.Concat(a.Hashes, other.Hashes))))
	a.Hashes = hashes[:min(len(hashes), maxHashes)]
	return a
}
