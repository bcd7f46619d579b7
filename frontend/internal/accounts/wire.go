package accounts

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	pageSize    = 1000    // accounts, which is far below gRPC's limit on a message
	maxAccounts = 500_000 // that are taken from another front end, with those that were removed
)

// send passes on the book, a page at a time.
func (b Book) send(emit func(*clusterpb.CollectResponse) error) error {
	first := &clusterpb.CollectResponse{}
	for _, s := range b.secrets {
		first.Secrets = append(first.Secrets, &clusterpb.SharedSecret{Key: s.Key, Since: s.Since})
	}
	if err := emit(first); err != nil {
		return err
	}
	for names := range slices.Chunk(slices.Collect(maps.Keys(b.accounts)), pageSize) {
		page := &clusterpb.CollectResponse{}
		for _, name := range names {
			a := b.accounts[name]
			page.Accounts = append(page.Accounts, &clusterpb.SharedAccount{Name: name, Created: a.Created, Changed: a.Changed, Hashes: a.Hashes})
		}
		if err := emit(page); err != nil {
			return err
		}
	}
	return nil
}

// receive returns the book that some pages make, which is good only for merging.
func receive(next func() (*clusterpb.CollectResponse, error)) (Book, error) {
	b := Book{accounts: make(map[string]account)}
	for {
		page, err := next()
		if errors.Is(err, io.EOF) {
			return b, nil
		}
		if err != nil {
			return Book{}, err
		}
		for _, s := range page.GetSecrets() {
			if len(s.GetKey()) == 0 || len(b.secrets) == maxSecrets {
				return Book{}, errors.New("its list of secrets is malformed")
			}
			b.secrets = append(b.secrets, secret{Key: s.GetKey(), Since: s.GetSince()})
		}
		for _, a := range page.GetAccounts() {
			if len(a.GetHashes()) > maxHashes {
				return Book{}, fmt.Errorf("its account %.100q is malformed", a.GetName())
			}
			b.accounts[a.GetName()] = account{Created: a.GetCreated(), Changed: a.GetChanged(), Hashes: a.GetHashes()}
		}
		if len(b.accounts) > maxAccounts {
			return Book{}, fmt.Errorf("it has more than %d accounts", maxAccounts)
		}
	}
}
