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
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

// A Call is one thing that a command can ask of a node. Its values travel as gobs,
// since JSON would change a description that is not UTF-8.
type Call[Request, Response any] struct {
	path string
	run  func(context.Context, Parts, Request) (Response, error)
}

// answerTimeout is for the node to take up a call, not to finish it.
const answerTimeout = 5 * time.Second

var routes = make(map[string]func(Parts, http.ResponseWriter, *http.Request))

func define[Request, Response any](path string, run func(context.Context, Parts, Request) (Response, error)) Call[Request, Response] {
	call := Call[Request, Response]{path, run}
	routes[path] = call.serve
	return call
}

func defineNews[Request, Response any](path string, run func(context.Context, *frontend.Server, Request) (Response, error)) Call[Request, Response] {
	return define(path, func(ctx context.Context, n Parts, request Request) (response Response, err error) {
		news, err := n.News()
		if err != nil {
			return response, err
		}
		return run(ctx, news, request)
	})
}

// Handler answers the calls.
func Handler(n Parts) http.Handler {
	mux := http.NewServeMux()
	for path, serve := range routes {
		mux.HandleFunc("POST "+path, func(w http.ResponseWriter, r *http.Request) { serve(n, w, r) })
	}
	mux.HandleFunc("POST "+backupPath, func(w http.ResponseWriter, r *http.Request) { serveBackup(n, w, r) })
	return mux
}

func (c Call[Request, Response]) serve(n Parts, w http.ResponseWriter, r *http.Request) {
	var request Request
	if err := gob.NewDecoder(r.Body).Decode(&request); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	_ = http.NewResponseController(w).Flush() // the call has been taken up
	response, err := c.run(r.Context(), n, request)
	answer := result[Response]{Response: response}
	if err != nil {
		answer.Failure = err.Error()
	}
	_ = gob.NewEncoder(w).Encode(answer) // the caller sees a short answer
}

type result[Response any] struct {
	Response Response
	Failure  string
}

// Do makes the call to the node that runs in a data folder.
func (c Call[Request, Response]) Do(ctx context.Context, dir string, request Request) (response Response, err error) {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(request); err != nil {
		return response, err
	}
	answer, err := post(ctx, dir, c.path, &body)
	if err != nil {
		return response, err
	}
	defer func() { _ = answer.Body.Close() }()
	var r result[Response]
	if err := gob.NewDecoder(answer.Body).Decode(&r); err != nil {
		if ctx.Err() != nil {
			return response, ctx.Err()
		}
		return response, fmt.Errorf("the node in %s stopped before it answered", dir)
	}
	if r.Failure != "" {
		return response, errors.New(r.Failure)
	}
	return r.Response, nil
}

// post returns when the node has taken a call up.
func post(ctx context.Context, dir, path string, body io.Reader) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://node"+path, body)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{
		DisableKeepAlives:     true,
		ResponseHeaderTimeout: answerTimeout,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return dial(ctx, filepath.Join(dir, datadir.Socket))
		},
	}
	answer, err := transport.RoundTrip(request)
	if failure, is := errors.AsType[net.Error](err); is && failure.Timeout() {
		return nil, fmt.Errorf("the node in %s does not answer", dir)
	}
	if err == nil && answer.StatusCode != http.StatusOK {
		_ = answer.Body.Close()
		return nil, fmt.Errorf("the node in %s does not know this command; restart it with this version", dir)
	}
	return answer, err
}
