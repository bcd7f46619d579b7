// Package takedown keeps and spreads operators' orders to take articles down.
//
// Orders only add up, so nodes agree in whatever order they meet. Each node has all
// of them in one file of JSON lines, which is also the log for people to read, and
// carries them out again at every start. So neither absence nor a restored disk
// brings an article back.
package takedown

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

// The actions.
const (
	Purge  = "purge"  // everywhere, with the bytes
	Cancel = "cancel" // hide at the order's site
)

// An Order takes one article down.
type Order struct {
	Action    string `json:"action"`
	MessageID string `json:"message_id"`
	Key       string `json:"key,omitempty"` // an order is repeated for each object that turns out to have the ID
	Site      string `json:"site"`
	Time      string `json:"time"`
	Reason    string `json:"reason,omitempty"`
}

type digest [sha256.Size]byte

func (o Order) digest() digest {
	return sha256.Sum256([]byte(o.Action + "\x00" + o.MessageID + "\x00" + o.Key + "\x00" + o.Site + "\x00" + o.Time + "\x00" + o.Reason + "\x00"))
}

// distinct returns a copy of some orders, without repeats.
func distinct(orders []Order) []Order {
	var once []Order
	seen := make(map[Order]bool)
	for _, o := range orders {
		if !seen[o] {
			seen[o] = true
			once = append(once, o)
		}
	}
	return once
}

// A ledger is the orders that a node has stored.
type ledger struct {
	dir *datadir.Dir

	mu     sync.Mutex
	orders []Order // only ever appended to
	known  map[Order]bool
	sum    digest
}

func openLedger(dir *datadir.Dir) (*ledger, error) {
	l := &ledger{dir: dir, known: make(map[Order]bool)}
	text, err := dir.ReadText(datadir.Takedowns)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		var o Order
		if err := json.Unmarshal(line, &o); err != nil {
			return nil, fmt.Errorf("%s, line %d, is damaged (%w); remove that line, and the other nodes will send it again",
				dir.Path(datadir.Takedowns), i+1, err)
		}
		l.remember(o)
	}
	return l, nil
}

func (l *ledger) remember(o Order) {
	if l.known[o] {
		return
	}
	l.known[o] = true
	l.orders = append(l.orders, o)
	d := o.digest()
	subtle.XORBytes(l.sum[:], l.sum[:], d[:])
}

// all returns the orders, which the caller must not change, and their digest.
func (l *ledger) all() ([]Order, digest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.orders), l.sum
}

// aboutSameArticles returns the stored orders that name the same Message-IDs as some others.
func (l *ledger) aboutSameArticles(orders []Order) []Order {
	named := make(map[string]bool)
	for _, o := range orders {
		named[o.MessageID] = true
	}
	all, _ := l.all()
	return slices.DeleteFunc(slices.Clone(all), func(o Order) bool { return !named[o.MessageID] })
}

// add stores orders, and returns those that were new.
func (l *ledger) add(orders []Order) ([]Order, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	fresh := slices.DeleteFunc(distinct(orders), func(o Order) bool { return l.known[o] })
	if len(fresh) == 0 {
		return nil, nil
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	for _, o := range slices.Concat(l.orders, fresh) {
		_ = encoder.Encode(o) // strings, into memory
	}
	if err := l.dir.Write(datadir.Takedowns, text.Bytes()); err != nil {
		return nil, err
	}
	for _, o := range fresh {
		l.remember(o)
	}
	return fresh, nil
}
