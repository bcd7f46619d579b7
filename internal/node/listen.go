package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/dashboard"
	"github.com/usenetdht/usenetdht/internal/operate/metrics"
)

// listeners are all bound before the node changes anything, so that a port in use costs nothing.
type listeners struct {
	cluster           transport.Sockets
	nntp, nntps, http net.Listener // nil if the node has none

	traffic   traffic              // on the cluster port
	dashboard *dashboard.Dashboard // nil without http
}

// Addrs are where a node listens. One that it lacks is empty.
type Addrs struct{ NNTP, NNTPS, Cluster, HTTP string }

// Addrs returns where the node listens.
func (n *Node) Addrs() Addrs {
	addr := func(l net.Listener) string {
		if l == nil {
			return ""
		}
		return l.Addr().String()
	}
	return Addrs{addr(n.listeners.nntp), addr(n.listeners.nntps), addr(n.listeners.cluster.TCP), addr(n.listeners.http)}
}

func (n *Node) bind(context.Context) (err error) {
	if n.self.Frontend {
		if n.listeners.nntp, err = n.listen("nntp", n.settings.NNTP); err != nil {
			return err
		}
	}
	if n.self.Frontend && n.settings.NNTPS != "" {
		if n.listeners.nntps, err = n.listen("nntps", n.settings.NNTPS); err != nil {
			return err
		}
	}
	if n.listeners.cluster, err = n.options.Bind(n.settings.Cluster); err != nil {
		return cannotListen("cluster", n.settings.Cluster, err)
	}
	n.listeners.cluster = n.listeners.traffic.count(n.listeners.cluster)
	n.closeQuietly(n.listeners.cluster)
	n.self.Addr = cmp.Or(n.settings.Advertise, advertised(n.settings.Cluster, n.listeners.cluster.TCP.Addr()))
	if n.settings.HTTP != "" {
		if n.listeners.http, err = n.listen("http", n.settings.HTTP); err != nil {
			return err
		}
		n.listeners.dashboard = dashboard.New(n)
		pages := admin.PublicHandler(n.listeners.dashboard, metrics.Handler(n), n.ready.Load, n.settings.Pprof)
		n.closeQuietly(admin.Serve(n.listeners.http, pages))
	}
	return nil
}

func (n *Node) listen(flag, addr string) (net.Listener, error) {
	l, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, cannotListen(flag, addr, err)
	}
	if n.options.Intercept != nil {
		l = n.options.Intercept(l)
	}
	n.closeQuietly(l)
	return l, nil
}

// closeQuietly is for what its user may have closed already.
func (n *Node) closeQuietly(c io.Closer) {
	n.onClose(func(context.Context) error { _ = c.Close(); return nil })
}

func cannotListen(flag, addr string, err error) error {
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("cannot listen on %s: the address is already in use; stop what uses it, or choose another with --%s", addr, flag)
	}
	if op, is := errors.AsType[*net.OpError](err); is {
		err = op.Err
	}
	return fmt.Errorf("cannot listen on %s: %w; choose another address with --%s", addr, err, flag)
}

// advertised returns the address that was asked for, with its wildcards filled in.
func advertised(asked string, bound net.Addr) string {
	host, _, _ := net.SplitHostPort(asked)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host, _ = os.Hostname()
	}
	_, port, _ := net.SplitHostPort(bound.String())
	return net.JoinHostPort(host, port)
}

// turnAway tells the clients that are waiting for a greeting to come back later.
func (l *listeners) turnAway() {
	waiting, ok := l.nntp.(*net.TCPListener)
	if !ok || waiting.SetDeadline(time.Now().Add(10*time.Millisecond)) != nil {
		return
	}
	for conn, err := waiting.Accept(); err == nil; conn, err = waiting.Accept() {
		_, _ = io.WriteString(conn, "400 Still joining the cluster; try again later\r\n")
		_ = conn.Close()
	}
	_ = waiting.SetDeadline(time.Time{})
}

// serveAdmin opens the node to its operator, now that all its parts are there.
func (n *Node) serveAdmin() error {
	l, err := admin.Listen(n.dir.Path(datadir.Socket))
	if err != nil {
		return err
	}
	n.closeQuietly(admin.Serve(l, admin.Handler(n)))
	if n.listeners.dashboard != nil {
		stop := n.listeners.dashboard.Record()
		n.onClose(func(context.Context) error { stop(); return nil })
	}
	return nil
}
