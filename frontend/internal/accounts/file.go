package accounts

import (
	"encoding/json"
	"fmt"

	"github.com/usenetdht/usenetdht/internal/base/format"
)

// A book keeps the first format until it is shared, so that the first release can still read it.
const (
	unsharedFormat = 1
	sharedFormat   = 2
)

type file struct {
	Format uint64 `json:"format"`
	Secret []byte `json:"secret"`

	Users map[string]string `json:"users,omitzero"` // in format 1: bcrypt hashes

	Secrets  []secret           `json:"secrets,omitempty"`  // in format 2
	Accounts map[string]account `json:"accounts,omitempty"` // likewise
}

// Encode returns the text of the book's file. Equal books have equal texts.
func (b Book) Encode() ([]byte, error) {
	f := file{Format: sharedFormat, Secret: b.own, Secrets: b.secrets, Accounts: b.accounts}
	if !b.shared() {
		f = file{Format: unsharedFormat, Secret: b.own, Users: make(map[string]string)}
		for name, a := range b.accounts {
			f.Users[name] = a.Hashes[0]
		}
	}
	text, err := json.MarshalIndent(f, "", "  ")
	return append(text, '\n'), err
}

// Decode reads a file of either format. Its errors name the path.
func Decode(path string, text []byte) (Book, error) {
	var f file
	err := json.Unmarshal(text, &f)
	if newer := format.Check(path, f.Format, sharedFormat); newer != nil {
		return Book{}, newer
	}
	if err != nil || len(f.Secret) == 0 || f.Format == sharedFormat && len(f.Secrets) == 0 {
		return Book{}, fmt.Errorf("%s is damaged; restore it, or remove it and add the users again", path)
	}
	if f.Format == sharedFormat {
		return Book{own: f.Secret, secrets: f.Secrets, accounts: f.Accounts}, nil
	}
	b := Book{own: f.Secret, accounts: make(map[string]account)}
	for name, hash := range f.Users {
		b.accounts[name] = account{Hashes: []string{hash}}
	}
	return b, nil
}
