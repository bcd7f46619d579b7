package session

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/numbering"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Config sets up a Service.
type Config struct {
	Site           string
	Version        string
	MaxArticleSize int64
	BodyPatience   time.Duration // for a body whose holders are away

	Gate    *access.Gate
	Library *reader.Library
	Intake  *intake.Intake
	// These two are needed only for a Cluster listener.
	Flooder  *flood.Flooder
	Numberer *numbering.Numberer

	Work *work.Group
	Now  func() time.Time
	Log  *work.Log
}

// Rules are what the site policy says of sessions.
type Rules struct {
	Access      *access.Rules
	Carried     article.Wildmat // the groups that the site carries
	TLS         *tls.Config     // nil without a certificate
	IdleTimeout time.Duration

	// What LIST tells.
	MOTD          string
	Subscriptions []string
	Moderators    []config.Moderator
}

// A Kind says who connects to a listener.
type Kind int

// The kinds.
const (
	Plain    Kind = iota // readers and outside peers
	TLS                  // the same, beginning with a handshake
	Cluster              // other front ends, which the listener has authenticated
	Operator             // this node's operator
)

// trusted reports whether the site's access rules do not apply.
func (k Kind) trusted() bool { return k == Cluster || k == Operator }

// A Service runs the sessions of one front end.
type Service struct {
	config    Config
	rules     atomic.Pointer[Rules]
	fetchRoom *semaphore.Weighted
}

// NewService returns a Service, which needs SetRules before it serves.
func NewService(config Config) *Service {
	return &Service{config: config, fetchRoom: semaphore.NewWeighted(fetchBudget)}
}

// SetRules puts rules in force. An open session comes under them with its next command.
func (s *Service) SetRules(rules Rules) { s.rules.Store(&rules) }

// Serve starts to take clients from a listener, and closes it when Config.Work closes.
func (s *Service) Serve(l net.Listener, kind Kind) {
	group := s.config.Work
	context.AfterFunc(group.Closing, func() { _ = l.Close() })
	if group.Begin() {
		defer group.End()
		group.Go(func() { s.accept(l, kind) })
	}
}

func (s *Service) accept(l net.Listener, kind Kind) {
	for {
		socket, err := l.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // such as too many open files
			s.config.Log.Complain("cannot accept a connection", err)
			time.Sleep(50 * time.Millisecond)
		default:
			s.config.Work.Go(newSession(s, socket, kind).serve)
		}
	}
}
