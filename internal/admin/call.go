package admin

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"strings"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/datadir"
)

// A Call is one thing that a command can ask of a node. Its values travel as gobs,
// since JSON would change a description that is not UTF-8.
type Call[Request, Response any] struct {
	path string
	run  func(context.Context, Node, Request) (Response, error)
}

// Nothing is an empty request or response.
type Nothing bool

// The calls.
var (
	GetStatus = define("/status", func(ctx context.Context, n Node, _ Nothing) (Status, error) { return n.Status(ctx), nil })
	Locate    = define("/locate", func(ctx context.Context, n Node, id string) (Location, error) { return n.Locate(ctx, id) })

	ListGroups = defineNews("/groups/list", func(_ context.Context, s *frontend.Server, _ Nothing) ([]frontend.Group, error) {
		return s.Groups(), nil
	})
	AddGroups = defineNews("/groups/add", func(ctx context.Context, s *frontend.Server, groups []frontend.Group) (int, error) {
		return s.AddGroups(ctx, groups)
	})
	RemoveGroups = defineNews("/groups/remove", func(ctx context.Context, s *frontend.Server, names []string) (Nothing, error) {
		return false, s.RemoveGroups(ctx, names)
	})
)

var routes = make(map[string]func(Node, http.ResponseWriter, *http.Request))

func define[Request, Response any](path string, run func(context.Context, Node, Request) (Response, error)) Call[Request, Response] {
	call := Call[Request, Response]{path, run}
	routes[path] = call.serve
	return call
}

func defineNews[Request, Response any](path string, run func(context.Context, *frontend.Server, Request) (Response, error)) Call[Request, Response] {
	return define(path, func(ctx context.Context, n Node, request Request) (response Response, err error) {
		news, err := n.News()
		if err != nil {
			return response, err
		}
		return run(ctx, news, request)
	})
}

// Handler answers the calls.
func Handler(n Node) http.Handler {
	mux := http.NewServeMux()
	for path, serve := range routes {
		mux.HandleFunc("POST "+path, func(w http.ResponseWriter, r *http.Request) { serve(n, w, r) })
	}
	return mux
}

func (c Call[Request, Response]) serve(n Node, w http.ResponseWriter, r *http.Request) {
	var (
		request  Request
		response Response
	)
	err := gob.NewDecoder(r.Body).Decode(&request)
	if err == nil {
		response, err = c.run(r.Context(), n, request)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		return
	}
	_ = gob.NewEncoder(w).Encode(response) // the caller sees a short answer
}

// Do makes the call to the node that runs in a data folder.
func (c Call[Request, Response]) Do(ctx context.Context, dir string, request Request) (response Response, err error) {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(request); err != nil {
		return response, err
	}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://node"+c.path, &body)
	if err != nil {
		return response, err
	}
	transport := &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return dial(ctx, filepath.Join(dir, datadir.Socket))
	}}
	answer, err := transport.RoundTrip(post)
	if err != nil {
		return response, err
	}
	defer func() { _ = answer.Body.Close() }()
	switch answer.StatusCode {
	case http.StatusOK:
		err = gob.NewDecoder(answer.Body).Decode(&response)
	case http.StatusNotFound:
		err = fmt.Errorf("the node in %s is too old for this command; restart it", dir)
	default:
		text, _ := io.ReadAll(answer.Body)
		err = errors.New(strings.TrimSpace(string(text)))
	}
	return response, err
}
