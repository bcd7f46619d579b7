package admin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// maxSocketPath is what a sockaddr_un holds on every Unix.
const maxSocketPath = 100

// startPatience lets a command come right after "usenetdht serve &".
const startPatience = 1500 * time.Millisecond

// withShortPath calls use with a name for the socket that fits a sockaddr_un.
func withShortPath(path string, use func(string) error) error {
	if len(path) <= maxSocketPath {
		return use(path)
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer func() { _ = dir.Close() }()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), filepath.Base(path)))
}

// Listen makes the socket, for its owner alone. The caller must hold the folder's lock.
func Listen(path string) (l net.Listener, err error) {
	_ = os.Remove(path) // from the last run
	err = withShortPath(path, func(name string) error {
		unix, err := net.ListenUnix("unix", &net.UnixAddr{Name: name})
		if err != nil {
			return err
		}
		unix.SetUnlinkOnClose(false) // the short name will by then mean something else
		if err := os.Chmod(path, 0o600); err != nil {
			return errors.Join(err, unix.Close())
		}
		l = unix
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("cannot make the socket %s: %w", path, err)
	}
	return l, nil
}

// DialNews connects to the front end that runs in a data folder, as its operator.
func DialNews(ctx context.Context, dir string) (net.Conn, error) {
	conn, err := dial(ctx, filepath.Join(dir, datadir.NewsSocket))
	if err != nil {
		if _, why := ListUsers.Do(ctx, dir, false); why != nil { // it may only store articles
			return nil, why
		}
	}
	return conn, err
}

func dial(ctx context.Context, path string) (conn net.Conn, err error) {
	for deadline := time.Now().Add(startPatience); ; {
		err = withShortPath(path, func(name string) (err error) {
			conn, err = new(net.Dialer).DialContext(ctx, "unix", name)
			return err
		})
		if err == nil || errors.Is(err, os.ErrPermission) || time.Now().After(deadline) || !pace.Sleep(ctx, startPatience/30) {
			break
		}
	}
	switch dir := filepath.Dir(path); {
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("no permission to reach the node in %s; run this as the user that owns that folder", dir)
	case err != nil:
		return nil, fmt.Errorf("no node is running in %s, or it is still starting; name a running node's folder with --data", dir)
	}
	return conn, nil
}

// Serve answers requests until the result is closed. Closing waits for the handlers.
func Serve(l net.Listener, handler http.Handler) io.Closer {
	s := new(server)
	s.http = http.Server{ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, Handler: s}
	s.handler = handler
	go func() { _ = s.http.Serve(l) }() // until Close
	return s
}

type server struct {
	http    http.Server
	mu      sync.RWMutex // read-held by each request
	handler http.Handler // nil once closed
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.handler != nil {
		s.handler.ServeHTTP(w, r)
	}
}

func (s *server) Close() error {
	err := s.http.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handler = nil
	return err
}
