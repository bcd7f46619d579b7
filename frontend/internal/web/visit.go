package web

import (
	"errors"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
)

// A visit is one request, and the standing of whoever has sent it.
type visit struct {
	service *Service
	rules   *Rules
	request *http.Request
	header  http.Header // of the reply
	share   share

	origin origin
	login  *login         // nil for a guest
	client *access.Client // nil if the origin is refused
	view   *reader.View   // nil until it is let in
}

func serveVisit(s *Service, w http.ResponseWriter, r *http.Request, h handler) {
	v := &visit{service: s, rules: s.rules.Load(), request: r, header: w.Header(), share: share{of: s.capacity}}
	defer v.share.giveBack()
	r.Body = http.MaxBytesReader(w, &formBody{ReadCloser: r.Body, share: &v.share}, maxFormSize)
	answer, err := v.run(h)
	if err != nil {
		answer = explain(v, err)
	}
	v.share.endTurn() // a slow browser holds only memory
	if err := v.share.hold(int64(len(answer.body))); err != nil {
		answer = problemPage(v, errBusy)
	}
	answer.write(w)
}

func (v *visit) run(h handler) (answer reply, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the HTTP server would hide it among the failed handshakes
			v.service.config.Log.Error("a page of the web reader has failed", "cause", cause, "stack", string(debug.Stack()))
			err = errTrouble
		}
	}()
	if v.origin, err = v.rules.originOf(v.request, v.service.config.Site); err != nil {
		return reply{}, err
	}
	v.client = v.service.config.Gate.Client(v.origin.addr, v.rules.Access)
	defer v.client.Leave()
	v.login = findLogin(v)
	if !v.origin.addr.IsLoopback() {
		v.share.visitor = v.visitor()
	}
	if err := readForm(v); err != nil {
		return reply{}, err
	}
	if err := v.takeRoom(); err != nil {
		return reply{}, err
	}
	if err := v.admit(); err != nil {
		return reply{}, err
	}
	if err := v.share.takeTurn(v.request.Context()); err != nil {
		return reply{}, err
	}
	v.view = v.service.config.Library.View(reader.Scope{Carried: v.rules.Groups, Allowed: v.client.Rights.Read, Input: loneRequest{}})
	return h(v)
}

func (v *visit) takeRoom() error {
	isFeed := strings.HasSuffix(v.request.URL.Path, ".atom") // programs that fetch feeds have such names too
	if !v.rules.WebCrawlers && !isFeed && crawler.MatchString(v.request.UserAgent()) {
		return problem{http.StatusForbidden, "No crawlers", "This site is for people. See /robots.txt."}
	}
	if !v.origin.addr.IsLoopback() {
		visitor := v.visitor()
		inTime := v.service.capacity.allow(visitor, v.rules.WebRequestsPerMinute, v.service.config.Now())
		if !inTime || !v.client.TakeSlot("web visits of "+visitor, maxVisitsPerVisitor) {
			return problem{http.StatusTooManyRequests, "Too many requests", "Wait a little, and try again."}
		}
	}
	most := min(maxVisits, max(v.rules.MaxConnections/4, 1))
	if !v.client.TakeSlot("web visits", most) || !v.client.TakeRoom() {
		return errBusy
	}
	return nil
}

func (v *visit) admit() error {
	ctx := v.request.Context()
	if v.login != nil {
		err := v.client.Resume(ctx, v.login.identity)
		if !errors.Is(err, access.ErrWrongPassword) {
			return err
		}
		endLogin(v) // the account has changed
	}
	return v.client.Admit(ctx)
}

// visitor names whom the request counts against.
func (v *visit) visitor() string {
	if v.login != nil {
		return "user " + v.login.user
	}
	return "guest " + access.Origin(v.origin.addr)
}

func (v *visit) query(name string) string { return strings.TrimSpace(v.request.URL.Query().Get(name)) }

// mayPost reports whether the visitor may post somewhere, or could after a login.
func (v *visit) mayPost() bool { return !v.client.Rights.Post.IsZero() || v.client.CouldLogInToPost() }

// A loneRequest is the input of a client that sends nothing ahead.
type loneRequest struct{}

func (loneRequest) Upcoming() []string { return nil }
func (loneRequest) Reads() uint64      { return 0 }
