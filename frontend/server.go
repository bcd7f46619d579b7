package frontend

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/cache"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

// A Server is one front end.
type Server struct {
	config  Config
	site    string
	index   *index.Index
	flooder *flood.Flooder
	intake  *intake
	objects objects
	users   *access.Users
	tallies tallies

	numbering numbering

	policy    atomic.Pointer[Policy]
	reloading sync.Mutex
	followers atomic.Pointer[followers]

	slots               access.Slots
	posts, failedLogins access.Rates
	hashing             *semaphore.Weighted

	offers, announcements        claims // of outside peers, and of cluster members
	arriving, readAhead, walking *semaphore.Weighted
	complaints                   rate.Sometimes

	availableUntil atomic.Int64 // nanoseconds from opened
	opened         time.Time
	caughtUp       chan struct{} // closed once a peer has sent all that this front end missed
	haveCaughtUp   func()

	closing, aborted context.Context // no new work; no more waiting for old work
	close, abort     context.CancelFunc
	starting         sync.Mutex // orders the start of work with closing
	work             sync.WaitGroup
}

// Open opens a front end's index and starts to flood.
func Open(config Config) (*Server, error) {
	config.setDefaults()
	s := &Server{
		config: config, site: config.Ring.Self().Site,
		offers: claims{lapse: offerLapse}, announcements: claims{lapse: announcementLapse},
		arriving: semaphore.NewWeighted(arrivingBudget), readAhead: semaphore.NewWeighted(readAheadBudget),
		walking: semaphore.NewWeighted(prefetchBudget), hashing: semaphore.NewWeighted(1), complaints: rate.Sometimes{Interval: 5 * time.Second},
	}
	s.opened, s.caughtUp = time.Now(), make(chan struct{})
	s.haveCaughtUp = sync.OnceFunc(func() { close(s.caughtUp) })
	var err error
	s.index, err = index.Open(index.Config{
		FS: config.FS, Dir: filepath.Join(config.Dir, indexFolder),
		Site: s.site, MaxAge: config.MaxAge, Due: config.Due, Mode: config.firstMode(), Now: config.Now, Log: config.Log,
	})
	if err != nil {
		return nil, err
	}
	if err := errors.Join(s.tidy(), s.openUsers(), s.openNumbering()); err != nil {
		return nil, errors.Join(err, s.index.Close())
	}
	s.objects = objects{server: s, dht: config.DHT, flights: make(map[flightKey]*flight)}
	if s.objects.cache, err = cache.Open(config.FS, filepath.Join(config.Dir, datadir.Cache), config.CacheSize); err != nil {
		return nil, errors.Join(err, s.index.Close())
	}
	s.aborted, s.abort = context.WithCancel(context.Background())
	s.closing, s.close = context.WithCancel(s.aborted)
	s.flooder = flood.Start(flood.Config{
		Index: s.index, Ring: config.Ring, Dial: config.Dial, Peers: config.FloodPeers, Alone: config.Alone,
		Leads: s.leads, Now: config.Now, Log: config.Log,
	})
	if s.flooder.Solitary() {
		s.haveCaughtUp()
	}
	s.intake = newIntake(s)
	s.work.Go(s.expire)
	if err := s.SetPolicy(config.Policy); err != nil {
		return nil, errors.Join(err, s.Close(context.Background()))
	}
	return s, nil
}

// tidy removes what the last run has left half done.
func (s *Server) tidy() error {
	return errors.Join(s.config.FS.RemoveAll(filepath.Join(s.config.Dir, snapshotsFolder)), os.RemoveAll(s.spoolDir()), os.MkdirAll(s.spoolDir(), 0o700))
}

func (s *Server) spoolDir() string { return filepath.Join(s.config.Dir, "incoming") }

// Serve starts to take readers and outside peers from a listener, which Close closes.
// It first fetches the groups that were added while this front end was away,
// and settles who numbers its articles.
func (s *Server) Serve(l net.Listener) {
	_ = s.flooder.FetchGroups() // with nobody to ask, the flood will bring them
	s.startNumbering()
	s.listen(l, outsideDoor)
}

// ServeTLS is Serve for clients that begin with a TLS handshake. The policy must have a certificate.
func (s *Server) ServeTLS(l net.Listener) { s.listen(l, tlsDoor) }

// ServeCluster is Serve for other front ends. The listener must yield only
// connections that are authenticated as members of the cluster.
func (s *Server) ServeCluster(l net.Listener) { s.listen(l, clusterDoor) }

// ServeOperator is Serve for this node's operator, who may do anything, and import articles.
func (s *Server) ServeOperator(l net.Listener) { s.listen(l, operatorDoor) }

// A door is a kind of listener.
type door int

const (
	outsideDoor door = iota
	tlsDoor
	clusterDoor
	operatorDoor
)

// trusted reports whether the site's access rules do not apply.
func (d door) trusted() bool { return d == clusterDoor || d == operatorDoor }

func (s *Server) listen(l net.Listener, by door) {
	context.AfterFunc(s.closing, func() { _ = l.Close() })
	if s.begin() {
		go func() {
			defer s.work.Done()
			s.accept(l, by)
		}()
	}
}

// begin adds one to the work that Close waits for, unless the server is closing.
func (s *Server) begin() bool {
	s.starting.Lock()
	defer s.starting.Unlock()
	open := s.closing.Err() == nil
	if open {
		s.work.Add(1)
	}
	return open
}

func (s *Server) accept(l net.Listener, by door) {
	for {
		socket, err := l.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // such as too many open files
			s.complain("cannot accept a connection", err)
			time.Sleep(50 * time.Millisecond)
		default:
			s.work.Go(newConn(s, socket, by).serve)
		}
	}
}

// complain logs trouble that is likely to repeat, but not every time.
func (s *Server) complain(what string, err error) {
	s.complaints.Do(func() { s.config.Log.Warn(what, "err", err) })
}

func (s *Server) expire() {
	for tick := time.Tick(time.Second); s.closing.Err() == nil; {
		more, err := s.index.Expire()
		if err != nil {
			s.complain("cannot expire articles", err)
		}
		if !more || err != nil {
			select {
			case <-tick:
			case <-s.closing.Done():
			}
		}
	}
}

// Close answers the commands that are under way, tells every client goodbye and
// closes the index. When ctx ends it waits for clients and peers no longer.
func (s *Server) Close(ctx context.Context) error {
	s.starting.Lock()
	s.close()
	s.starting.Unlock()
	context.AfterFunc(s.aborted, s.flooder.Close)
	defer context.AfterFunc(ctx, s.abort)()
	s.work.Wait()
	s.intake.wait()
	s.abort()
	s.flooder.Close()
	if err := s.objects.cache.Close(); err != nil {
		s.complain("cannot write to the cache", err)
	}
	return s.index.Close()
}
