package takedown

import (
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// Config sets up an Enforcer.
type Config struct {
	Dir     *datadir.Dir
	Ring    *chord.Ring
	Connect func(chord.Node) (grpc.ClientConnInterface, error)
	Store   *adb.Store       // nil without that role
	News    *frontend.Server // likewise
	Journal *journal.Journal
	Now     func() time.Time
	Log     *slog.Logger
}

// An Enforcer carries out the cluster's orders at one node.
type Enforcer struct {
	config Config
	ledger *ledger

	mu      sync.Mutex
	done    int // orders that have been carried out in this run
	closed  bool
	trouble atomic.Pointer[error]
}

// Open reads a node's orders, and carries them out. If that fails, each later fetch tries again.
func Open(config Config) (*Enforcer, error) {
	l, err := openLedger(config.Dir)
	if err != nil {
		return nil, err
	}
	e := &Enforcer{config: config, ledger: l}
	_ = e.enforce(nil) // Trouble has it
	return e, nil
}

// Close waits for the orders that are being carried out, and leaves the stores alone from then on.
func (e *Enforcer) Close() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.closed = true
}

// Trouble returns why some orders have not been carried out, or nil.
func (e *Enforcer) Trouble() error {
	if trouble := e.trouble.Load(); trouble != nil {
		return *trouble
	}
	return nil
}

// enforce stores orders, and carries out all that are outstanding.
func (e *Enforcer) enforce(orders []Order) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return errors.New("the node is stopping")
	}
	err := e.settle(orders)
	e.trouble.Store(&err)
	if err != nil {
		e.config.Log.Error("cannot take articles down; will try again", "err", err)
	}
	return err
}

// settle stores orders, and carries out the ledger until nothing is outstanding.
//
// The bytes of a purged article are erased only by an order that has its key. So an order
// counts as done only once the keyed orders that it has brought out are stored.
func (e *Enforcer) settle(orders []Order) error {
	if err := e.record(orders); err != nil {
		return err
	}
	for {
		all, _ := e.ledger.all()
		if e.done == len(all) {
			return nil
		}
		keyed, failure := e.carryOut(all[e.done:])
		// The other nodes need the keys even after a failure here.
		if err := errors.Join(failure, e.record(keyed)); err != nil {
			return err
		}
		e.done = len(all)
	}
}

// record stores orders, and logs those that are new.
func (e *Enforcer) record(orders []Order) error {
	fresh, err := e.ledger.add(orders)
	for _, o := range fresh {
		e.log(o)
	}
	return err
}

func (e *Enforcer) log(o Order) {
	switch {
	case o.Action == Purge && o.Key == "":
		e.config.Log.Warn("an article is purged", "id", o.MessageID, "site", o.Site, "reason", o.Reason)
		e.config.Journal.Note(journal.Event{Kind: journal.Purged, ID: o.MessageID, Detail: strings.TrimSuffix("by the operator of "+o.Site+": "+o.Reason, ": ")})
	case o.Action == Cancel && o.Site == e.config.Ring.Self().Site:
		e.config.Log.Info("an article is cancelled by the operator", "id", o.MessageID)
	}
}

// carryOut acts on orders. It returns them again with the keys that this front end knows them by.
func (e *Enforcer) carryOut(orders []Order) (keyed []Order, err error) {
	var (
		purges  = make(map[string]Order)
		cancels []string
		keys    []chord.ID
	)
	for _, o := range orders {
		if o.Action == Cancel && o.Site == e.config.Ring.Self().Site {
			cancels = append(cancels, o.MessageID)
		}
		if o.Action != Purge {
			continue
		}
		purges[o.MessageID] = o
		var key chord.ID
		if key.UnmarshalText([]byte(o.Key)) == nil {
			keys = append(keys, key)
		}
	}
	if news := e.config.News; news != nil {
		var known map[string]chord.ID
		known, err = news.Purge(slices.Collect(maps.Keys(purges))...)
		for id, key := range known {
			o := purges[id]
			o.Key = key.String()
			keyed = append(keyed, o)
		}
		err = errors.Join(err, news.Cancel(cancels...), news.Erase(keys...))
	}
	if e.config.Store != nil {
		err = errors.Join(err, e.config.Store.Erase(keys...))
	}
	return keyed, errors.Join(err, e.config.Journal.Purge(slices.Collect(maps.Keys(purges))...))
}
