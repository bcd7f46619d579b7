package transport

import (
	"bytes"
	"io"
	"log/slog"
	"testing"

	"github.com/usenetdht/usenetdht/chord"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openPort(t *testing.T, secret Secret, id byte) (*Port, *Traffic) {
	sockets, err := Bind("127.0.0.1:0")
	must(t, err)
	traffic := new(Traffic)
	port, err := Open(traffic.Count(sockets), Secrets{Used: secret}, chord.NodeID{id}, slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(func() {
		port.Close()
		_ = sockets.Close()
	})
	return port, traffic
}

// forgetPacking makes a port answer as the first release does.
func forgetPacking(p *Port) {
	older := *p.credentials.Load()
	older.tls = older.tls.Clone()
	older.tls.NextProtos = []string{"h2", "usenetdht-gossip", "nntp"}
	p.credentials.Store(&older)
}

// echo answers one connection, once its caller has no more to send.
func echo(l *listener) {
	conn, err := l.Accept()
	if err != nil {
		return
	}
	data, _ := io.ReadAll(conn)
	_, _ = conn.Write(data)
	_ = conn.Close()
}

func TestTextShrinksOnlyIfTheCallerAsksAndTheOtherNodeCan(t *testing.T) {
	const size = 3*maxFrameSize + 1
	for name, c := range map[string]struct {
		data                   []byte
		unasked, older, shrunk bool
	}{
		"text":                       {data: text(size), shrunk: true},
		"a binary":                   {data: noise(size)},
		"a caller that does not ask": {data: text(size), unasked: true},
		"an older node":              {data: text(size), older: true},
	} {
		t.Run(name, func(t *testing.T) {
			secret := NewSecret()
			caller, traffic := openPort(t, secret, 1)
			other, _ := openPort(t, secret, 2)
			if c.older {
				forgetPacking(other)
			}
			go echo(other.listen(NNTP))
			dial := caller.DialPacked
			if c.unasked {
				dial = caller.Dial
			}
			conn, err := dial(t.Context(), NNTP, chord.Node{ID: other.self, Addr: other.Addr().String()})
			must(t, err)
			defer func() { _ = conn.Close() }()

			_, err = conn.Write(c.data)
			must(t, err)
			must(t, conn.(halfCloser).CloseWrite())
			back, err := io.ReadAll(conn)
			must(t, err)
			if !bytes.Equal(back, c.data) {
				t.Fatalf("%d bytes came back, and not those that were sent", len(back))
			}
			for _, carried := range []int64{traffic.Sent(), traffic.Received()} {
				if (carried < size) != c.shrunk || carried > size*102/100 {
					t.Errorf("%d bytes were carried in %d", size, carried)
				}
			}
		})
	}
}
