package feeds

import (
	"context"
	"crypto/tls"
	"net"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const (
	dialTimeout  = 20 * time.Second
	stallTimeout = 2 * time.Minute
	// A connection that has been idle this long may have been closed, and is made anew.
	maxIdle = time.Minute
	// These bound the bodies that one connection holds in memory.
	bytesPerSend    = 4 << 20
	articlesPerSend = 128
)

// A link is one connection to the peer.
type link struct {
	config    *Config
	client    *nntp.Client // nil while there is none
	hangUp    func()
	streaming bool
	used      time.Time
	failures  int // in a row
}

func (l *link) connect(ctx context.Context) error {
	if l.client != nil && time.Since(l.used) < maxIdle {
		return nil
	}
	l.close()
	peer := l.config.Peer
	dialer := &net.Dialer{Timeout: dialTimeout}
	dial := dialer.DialContext
	if peer.TLS {
		dial = (&tls.Dialer{NetDialer: dialer}).DialContext
	}
	conn, err := dial(ctx, "tcp", peer.To)
	if err == nil {
		client := nntp.NewClient(conn, stallTimeout)
		unhook := context.AfterFunc(ctx, client.Close)
		l.client = client
		l.hangUp = func() {
			unhook()
			client.Close()
		}
		err = l.greet()
	}
	return l.note(err)
}

func (l *link) greet() error {
	if _, err := l.client.Reply(200, 201); err != nil {
		return err
	}
	if peer := l.config.Peer; peer.Login != "" {
		reply, err := l.client.Ask("AUTHINFO USER "+peer.Login, 281, 381)
		if reply.Code == 381 {
			_, err = l.client.Ask("AUTHINFO PASS "+peer.Password, 281)
		}
		if err != nil {
			return err
		}
	}
	if l.config.Peer.IHAVE {
		return nil
	}
	reply, err := l.client.Ask("MODE STREAM")
	l.streaming = reply.Code == 203
	return err
}

// note closes the link after an error.
func (l *link) note(err error) error {
	l.used = time.Now()
	if err == nil {
		l.failures = 0
	} else {
		l.failures++
		l.close()
	}
	return err
}

func (l *link) close() {
	if l.client != nil {
		l.hangUp()
		l.client = nil
	}
}
