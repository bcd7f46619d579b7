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

	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// listeners are a node's ports.
type listeners struct {
	cluster                transport.Sockets
	nntp, nntps, http, web net.Listener // nil if the node has none

	traffic transport.Traffic // on the cluster port
	public  *admin.Public     // nil without http
}

// Addrs are where a node listens. One that it lacks is empty.
type Addrs struct{ NNTP, NNTPS, Cluster, HTTP, Web string }

// Addrs returns where the node listens.
func (n *Node) Addrs() Addrs {
	addr := func(l net.Listener) string {
		if l == nil {
			return ""
		}
		return l.Addr().String()
	}
	l := &n.listeners
	return Addrs{NNTP: addr(l.nntp), NNTPS: addr(l.nntps), Cluster: addr(l.cluster.TCP), HTTP: addr(l.http), Web: addr(l.web)}
}

func (n *Node) bindListeners(context.Context) (err error) {
	if n.identity.Node.Frontend {
		if err := n.bindNews(); err != nil {
			return err
		}
	}
	if err := n.bindCluster(); err != nil {
		return err
	}
	if n.settings.HTTP == "" {
		return nil
	}
	if n.listeners.http, err = n.listen("http", n.settings.HTTP); err != nil {
		return err
	}
	n.listeners.public = admin.NewPublic(n.settings.Pprof)
	n.closeQuietly(admin.Serve(n.listeners.http, n.listeners.public))
	return nil
}

func (n *Node) bindNews() (err error) {
	if n.listeners.nntp, err = n.listen("nntp", n.settings.NNTP); err != nil {
		return err
	}
	if n.settings.NNTPS != "" {
		n.listeners.nntps, err = n.listen("nntps", n.settings.NNTPS)
	}
	if err == nil && n.settings.Web != "" {
		n.listeners.web, err = n.listen("web", n.settings.Web)
	}
	return err
}

func (n *Node) bindCluster() error {
	sockets, err := n.options.Bind(n.settings.Cluster)
	if err != nil {
		return cannotListen("cluster", n.settings.Cluster, err)
	}
	n.listeners.cluster = n.listeners.traffic.Count(sockets)
	n.closeQuietly(sockets)
	n.identity.Node.Addr = cmp.Or(n.settings.Advertise, advertised(n.settings.Cluster, sockets.TCP.Addr()))
	return nil
}

func (n *Node) listen(flag, addr string) (net.Listener, error) {
	l, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, cannotListen(flag, addr, err)
	}
	l = n.options.Intercept(l)
	n.closeQuietly(l)
	return l, nil
}

// closeQuietly is onClose for what its user may have closed already.
func (n *Node) closeQuietly(c io.Closer) {
	n.stopOnClose(func() { _ = c.Close() })
}

// ErrAddressInUse is wrapped in the error of a node that cannot start because something else listens where it should.
var ErrAddressInUse = errors.New("the address is already in use")

func cannotListen(flag, addr string, err error) error {
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("cannot listen on %s: %w; stop what uses it, or choose another with --%s", addr, ErrAddressInUse, flag)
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
