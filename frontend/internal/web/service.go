package web

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/threads"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/config"
)

// Config sets up a Service.
type Config struct {
	Site    string
	Gate    *access.Gate
	Library *reader.Library
	Intake  *intake.Intake
	FormKey []byte // signs forms

	// These are for the index of threads.
	Index *index.Index
	FS    vfs.FS
	Dir   string

	Work *work.Group
	Now  func() time.Time
	Log  *work.Log
}

// Rules are what the site policy says of browsers.
type Rules struct {
	*config.News
	Access *access.Rules
	TLS    *tls.Config // nil without a certificate
}

// A Service is one front end's web reader. It costs nothing until it serves.
type Service struct {
	config Config
	rules  atomic.Pointer[Rules]

	starting sync.Once
	threads  *threads.Index
	capacity *capacity
	logins   logins
	sendings sendings
}

// NewService returns a Service, which needs SetRules before it serves.
func NewService(config Config) *Service { return &Service{config: config, capacity: newCapacity()} }

// SetRules puts rules in force from the next request.
func (s *Service) SetRules(rules Rules) { s.rules.Store(&rules) }

// Serve starts to take browsers from a listener, and closes it when Config.Work closes.
func (s *Service) Serve(l net.Listener) {
	c := &s.config
	context.AfterFunc(c.Work.Closing, func() { _ = l.Close() })
	if !c.Work.Begin() {
		return
	}
	defer c.Work.End()
	s.starting.Do(func() {
		s.threads = threads.Start(threads.Config{Source: c.Index, FS: c.FS, Dir: c.Dir, Work: c.Work, Now: c.Now, Log: c.Log})
	})
	c.Work.Go(func() { s.serve(l) })
}

func (s *Service) serve(l net.Listener) {
	all := s.config.Work
	requests := work.NewGroup()
	server := &http.Server{
		Handler:           newRouter(s, requests),
		BaseContext:       func(net.Listener) context.Context { return all.Aborted },
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       time.Minute,
		WriteTimeout:      time.Minute, // a reply sets its own, by its size
		IdleTimeout:       30 * time.Second,
		MaxHeaderBytes:    32 << 10,
		ErrorLog:          slog.NewLogLogger(s.config.Log.Handler(), slog.LevelDebug), // failed handshakes, mostly
	}
	stopWatching := context.AfterFunc(all.Aborted, func() { _ = server.Close() })
	defer stopWatching()
	if err := server.Serve(listener{l, s}); all.Closing.Err() == nil && !errors.Is(err, net.ErrClosed) {
		s.config.Log.Error("the web reader has stopped", "err", err)
	}
	requests.Close() // a post that is under way gets its answer
	_ = server.Close()
}
