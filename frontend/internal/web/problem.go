package web

import (
	"errors"
	"net/http"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/threads"
)

// A problem is an error in words for the visitor.
type problem struct {
	Status      int
	Title, Text string
}

func (p problem) Error() string { return p.Title }

// What a visitor may not read gets the same words as what does not exist.
var (
	errNoPage    = problem{http.StatusNotFound, "No such page", "Check the address."}
	errNoGroup   = problem{http.StatusNotFound, "No such group", "This site has no group of that name for you to read."}
	errNoArticle = problem{http.StatusNotFound, "No such article", "It may have expired, or been withdrawn."}
	errBusy      = problem{http.StatusServiceUnavailable, "The server is busy", "Try again in a moment."}
	errTrouble   = problem{http.StatusServiceUnavailable, "Temporary trouble", "The server cannot do that just now. Try again in a moment."}
)

func problemOf(v *visit, err error) problem {
	if p, is := errors.AsType[problem](err); is {
		return p
	}
	switch {
	case errors.Is(err, reader.ErrNoArticle):
		return errNoArticle
	case errors.Is(err, access.ErrNoAccess):
		return problem{http.StatusForbidden, "No access", "This site is not open to your address."}
	case errors.Is(err, access.ErrTooManyConnections):
		return problem{http.StatusTooManyRequests, "Too many connections", "Close a newsreader, or try again in a moment."}
	case errors.Is(err, reader.ErrCatchingUp), errors.Is(err, threads.ErrUnavailable), v.request.Context().Err() != nil:
	default:
		v.service.config.Log.Complain("the web reader cannot make a page", err)
	}
	return errTrouble
}

// explain answers a visit that has failed. A post comes back in its form, whatever has stopped it.
func explain(v *visit, err error) reply {
	p := problemOf(v, err)
	var answer reply
	switch path := v.request.URL.Path; {
	case path == "/post" && v.request.PostForm.Has("text"):
		answer, err = returnDraft(v, p)
	case path == "/login" && p == errStaleForm:
		answer, err = askPassword(v, p.Status, loginForm{Next: field(v, "next"), User: field(v, "user"), Refusal: p.Text})
	case path == "/logout" && p == errStaleForm && v.login == nil: // the login has ended by itself
		answer, err = logOut(v)
	}
	if err != nil {
		return problemPage(v, p)
	}
	return answer
}

type notice struct {
	problem
	LoginURL string // if that may help
}

var noticePage = newPage[notice]("notice")

func problemPage(v *visit, p problem) reply {
	n := notice{problem: p}
	isRefusal := p.Status == http.StatusNotFound || p.Status == http.StatusForbidden
	if isRefusal && v.view != nil && v.client.CouldLogIn() {
		n.LoginURL = loginURL(v)
	}
	answer, err := noticePage.show(v, p.Status, p.Title, n)
	if err != nil {
		return reply{status: p.Status, kind: "text/plain; charset=utf-8", body: []byte(p.Title)}
	}
	return answer
}

// tell shows good news.
func tell(v *visit, title, text string) (reply, error) {
	return noticePage.show(v, http.StatusOK, title, notice{problem: problem{http.StatusOK, title, text}})
}
