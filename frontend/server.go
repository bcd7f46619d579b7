package frontend

import (
	"context"
	"errors"
	"net"
	"path/filepath"
	"sync"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/accounts"
	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/cache"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
	"github.com/usenetdht/usenetdht/frontend/internal/numbering"
	"github.com/usenetdht/usenetdht/frontend/internal/session"
	"github.com/usenetdht/usenetdht/frontend/internal/web"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
)

var errStopping = errors.New("this front end is stopping")

// A Server is one front end. It is safe for concurrent use.
type Server struct {
	config Config
	site   string
	work   *work.Group
	log    *work.Log

	index     *index.Index
	users     *access.Users
	cache     *cache.Cache // nil for none
	numberer  *numbering.Numberer
	flooder   *flood.Flooder
	bodies    *bodies.Finder
	intake    *intake.Intake
	gate      *access.Gate
	sessions  *session.Service
	consumers *logtail.Consumers
	keeper    *access.Keeper
	sharer    *accounts.Sharer // nil before ServeAccounts
	filters   filter.Pool
	web       *web.Service

	settingPolicy sync.Mutex
}

// Open opens a front end's index and starts to flood.
func Open(config Config) (*Server, error) {
	config.setDefaults()
	s := &Server{
		config: config,
		site:   config.Ring.Self().Site,
		work:   work.NewGroup(),
		log:    work.NewLog(config.Log),
	}
	if config.Note != nil {
		s.log.Note = config.Note
	}
	if err := s.openIndex(); err != nil {
		return nil, err
	}
	if err := s.openParts(); err != nil {
		return nil, errors.Join(err, s.Close(context.Background()))
	}
	return s, nil
}

func (s *Server) path(name string) string { return filepath.Join(s.config.Dir, name) }

// Serve starts to take readers and outside peers from a listener, which Close closes.
// It first fetches the groups that were added while this front end was away,
// and settles who numbers its articles.
func (s *Server) Serve(l net.Listener) {
	_ = s.flooder.FetchGroups() // with nobody to ask, the flood will bring them
	s.numberer.Start(s.intake.FileNumbered)
	s.sessions.Serve(l, session.Plain)
}

// ServeTLS is Serve for clients that begin with a TLS handshake. The policy must have a certificate.
func (s *Server) ServeTLS(l net.Listener) { s.sessions.Serve(l, session.TLS) }

// ServeCluster is Serve for other front ends. The listener must yield only
// connections that are authenticated as members of the cluster.
func (s *Server) ServeCluster(l net.Listener) { s.sessions.Serve(l, session.Cluster) }

// ServeOperator is Serve for this node's operator, who may do anything, and import articles.
func (s *Server) ServeOperator(l net.Listener) { s.sessions.Serve(l, session.Operator) }

// Relay gets an object for another front end of this site. It is the DHT's Relay.
func (s *Server) Relay(ctx context.Context, key chord.ID) ([]byte, error) {
	if !s.work.Begin() {
		return nil, dhash.ErrUnavailable
	}
	defer s.work.End()
	return s.bodies.Relay(ctx, key)
}

// Close answers the commands that are under way, tells every client goodbye and
// closes the index. When ctx ends it waits for clients and peers no longer.
func (s *Server) Close(ctx context.Context) error {
	stopWatching := context.AfterFunc(ctx, s.abort)
	defer stopWatching()
	s.work.Close()
	if s.intake != nil {
		s.intake.Wait()
	}
	s.abort()
	if err := s.cache.Close(); err != nil {
		s.log.Complain("cannot write to the cache", err)
	}
	return s.index.Close()
}

// abort fails all work that is under way.
func (s *Server) abort() {
	s.work.Abort()
	if s.flooder != nil {
		s.flooder.Close()
	}
}
