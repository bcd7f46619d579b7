package session

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// The longest waits for a client's next command.
const (
	guestTimeout  = 3 * time.Minute // of a client that may do nothing yet
	memberTimeout = 30 * time.Minute
)

// A session is one client, from its greeting to its last reply.
type session struct {
	*conn
	service *Service
	config  *Config
	kind    Kind
	rules   *Rules // as they were when the command began
	client  *access.Client

	browser *browser
	feeder  *feeder
	member  *member // nil but on a Cluster listener

	login     login
	couldFeed bool // under earlier rules
}

func newSession(service *Service, socket net.Conn, kind Kind) *session {
	config := &service.config
	s := &session{
		conn:    newConn(config.Work.Aborted, socket, config.Log),
		service: service,
		config:  config,
		kind:    kind,
		rules:   service.rules.Load(),
	}
	role := intake.Outsider
	switch kind {
	case Cluster:
		role = intake.Member
	case Operator:
		role = intake.Operator
	case Plain, TLS:
	}
	if kind.trusted() {
		s.client = config.Gate.TrustedClient(s.addr, s.rules.Access)
	} else {
		s.client = config.Gate.Client(s.addr, s.rules.Access)
	}

	s.browser = newBrowser(s.conn, s.client, config, service.fetchRoom)
	s.feeder = &feeder{conn: s.conn, client: s.client, sender: config.Intake.NewSender(s.client, role)}
	if kind == Cluster {
		s.member = newMember(s.feeder, config)
	}
	s.refreshView()
	return s
}

// refreshView must come after each change to the rules or to the client's rights.
func (s *session) refreshView() {
	scope := reader.Scope{Carried: s.rules.Carried, Allowed: s.client.Rights.Read, Member: s.kind == Cluster, Input: s.conn}
	s.browser.view = s.config.Library.View(scope)
	s.browser.rules = s.rules
}

func (s *session) serve() {
	group := s.config.Work
	defer s.cancel()
	stopClosing := context.AfterFunc(group.Aborted, s.socket.abort)
	defer stopClosing()
	stopInterrupting := context.AfterFunc(group.Closing, s.socket.interrupt)

	err := s.greet()
	for err == nil && !s.socket.interrupted.Load() {
		err = s.next()
	}

	if group.Closing.Err() != nil {
		s.out.send(errShuttingDown.send)
	}
	w := s.out.settle()
	s.client.Leave()
	_ = w.Flush() // there is nobody left to tell
	stopInterrupting()
	s.feeder.sender.Close()
	if !s.kind.trusted() {
		s.visit.end(s.client)
	}
	if s.member != nil {
		s.member.flood.Close()
	}
	s.socket.close()
}

// next runs one command. An error ends the session.
func (s *session) next() error {
	err := s.readCommand(s.patience())
	tooLong := errors.Is(err, nntp.ErrLineTooLong)
	if err != nil && !tooLong {
		return err
	}
	s.visit.commands++
	keyword, args := nntp.ParseCommand(s.line)
	cmd, known := commands[keyword]

	s.adoptRules()
	switch {
	case s.couldFeed && cmd.needs == feeding && !s.has(feeding):
		// A feeder would take a refusal as the verdict on its article.
		return s.hangUpWith(refusal{400, "Your access has changed"})
	case tooLong && !cmd.offers:
		err = errLineTooLong
	case !known:
		err = errUnknown
	default:
		err = s.run(cmd, args)
	}
	if err == nil || errors.Is(err, errHangUp) {
		return err
	}
	s.out.send(s.refusalFor(keyword, err).send)
	return nil
}

func (s *session) patience() time.Duration {
	switch {
	case s.kind == Cluster:
		return memberTimeout
	case s.client.Rights.None():
		return min(s.rules.IdleTimeout, guestTimeout)
	}
	return s.rules.IdleTimeout
}

// adoptRules brings the session under rules that have come into force since its last command.
func (s *session) adoptRules() {
	rules := s.service.rules.Load()
	if rules == s.rules {
		return
	}
	s.rules = rules
	s.couldFeed = s.couldFeed || s.has(feeding)
	s.client.Adopt(rules.Access)
	s.refreshView()
}

func (s *session) run(cmd command, args []string) error {
	if !cmd.streams {
		s.feeder.awaitOutcomes() // the command must see what the articles before it did
	}
	if !cmd.offers && (len(args) < cmd.minArgs || len(args) > cmd.maxArgs) {
		return errSyntax
	}
	if !s.has(cmd.needs) {
		if cmd.block && s.skipBlock() != nil {
			return errHangUp
		}
		return s.denial(cmd.needs)
	}
	if cmd.showsMarks && !s.kind.trusted() && s.config.Library.AwaitMarks() != nil {
		return refusal{400, "This server is catching up on its article numbers; try again later"}
	}
	return cmd.run(s, args)
}

// refusalFor returns what to tell the client of a command's error.
func (s *session) refusalFor(keyword string, err error) refusal {
	if errors.Is(err, errSyntax) {
		return refusal{501, "Syntax: " + keyword + " " + commands[keyword].usage}
	}
	if r, isRefusal := errors.AsType[refusal](err); isRefusal {
		return r
	}
	s.logger().Error("a command failed", "command", keyword, "err", err)
	return errFault
}
