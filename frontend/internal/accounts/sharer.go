package accounts

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	offerInterval = 250 * time.Millisecond // between looks for what is to be offered
	retryInterval = time.Second
	offerTimeout  = 20 * time.Second
	// troublePatience is long enough for a front end that has failed to be found down, and reported as that.
	troublePatience = time.Minute
)

// A Store keeps a front end's book.
type Store interface {
	// SharedBook returns the book, a number that rises with each change, and whether it is to be shared now.
	SharedBook() (book Book, revision uint64, sharing bool)
	// Merge adds what another book knows, and syncs.
	Merge(Book) error
}

// Config sets up a Sharer.
type Config struct {
	Store Store
	Ring  *chord.Ring
	// Connect reaches the given node, and no other.
	Connect func(chord.Node) (grpc.ClientConnInterface, error)
	Log     *slog.Logger
}

// A Sharer offers its book to the site's other front ends, whenever it changes or one of them starts.
type Sharer struct {
	config  Config
	tickets sync.Map // of the offers that are under way

	mu       sync.Mutex
	siblings map[chord.NodeID]*sibling
}

// A sibling is how the offers to one run of another front end stand.
type sibling struct {
	node     chord.Node
	holds    uint64 // the revision that it last took
	busy     bool
	tried    time.Time
	declines bool // it does not share, or its release cannot
	failure  error
	failing  time.Time // since when
}

// NewSharer returns a Sharer, which needs Register and Run.
func NewSharer(config Config) *Sharer { return &Sharer{config: config} }

// Run makes the offers, until ctx ends.
func (s *Sharer) Run(ctx context.Context) {
	var offers sync.WaitGroup
	defer offers.Wait()
	ticker := time.NewTicker(offerInterval)
	defer ticker.Stop()
	for {
		_, revision, sharing := s.config.Store.SharedBook()
		for _, to := range s.due(revision, sharing) {
			offers.Go(func() { s.settle(to, revision, s.offer(ctx, to.node)) })
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// isSibling is the one test of who may see the accounts.
func (s *Sharer) isSibling(n chord.Node) bool {
	self := s.config.Ring.Self()
	return n.Frontend && n.Site == self.Site && n.ID != self.ID
}

// due returns the siblings that lack a revision, and marks them busy.
func (s *Sharer) due(revision uint64, sharing bool) (due []*sibling) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.siblings
	s.siblings = nil
	if !sharing {
		return nil
	}
	s.siblings = make(map[chord.NodeID]*sibling)
	for member := range s.config.Ring.All() {
		if !member.Up || !s.isSibling(member.Node) {
			continue
		}
		to := before[member.ID]
		if to == nil || to.node.Boot != member.Boot { // it may have been restored from a backup
			to = &sibling{node: member.Node}
		}
		s.siblings[member.ID] = to
		resting := (to.declines || to.failure != nil) && time.Since(to.tried) < retryInterval
		if to.holds != revision && !to.busy && !resting {
			to.busy = true
			due = append(due, to)
		}
	}
	return due
}

func (s *Sharer) offer(ctx context.Context, to chord.Node) error {
	ctx, cancel := context.WithTimeout(ctx, offerTimeout)
	defer cancel()
	conn, err := s.config.Connect(to)
	if err != nil {
		return err
	}
	ticket := rand.Text()
	s.tickets.Store(ticket, true)
	defer s.tickets.Delete(ticket)
	_, err = clusterpb.NewAccountsClient(conn).OfferAccounts(ctx, &clusterpb.OfferAccountsRequest{Giver: s.config.Ring.Self().ID.String(), Ticket: ticket})
	return err
}

func (s *Sharer) settle(to *sibling, revision uint64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	declines := status.Code(err) == codes.FailedPrecondition || status.Code(err) == codes.Unimplemented
	if declines && !to.declines {
		s.config.Log.Warn("another front end of this site does not share accounts; set share_accounts there too", "node", to.node.Name())
	}
	to.busy = false
	to.tried = time.Now()
	to.declines = declines
	if err == nil {
		to.holds = revision
	}
	if to.failure == nil {
		to.failing = to.tried
	}
	to.failure = err
	if declines {
		to.failure = nil
	}
}

// Trouble returns why a front end that is up has long been without this one's changes, or nil. A nil Sharer has none.
func (s *Sharer) Trouble() error {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, to := range s.siblings {
		if to.failure != nil && time.Since(to.failing) > troublePatience {
			return fmt.Errorf("changes to accounts do not reach %s: %s", to.node.Name(), status.Convert(to.failure).Message())
		}
	}
	return nil
}
