package session_test

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/frontend/internal/session"
)

// A site is a front end that floods to others.
type site struct {
	node    chord.Node
	ring    *chord.Ring
	index   *index.Index
	flooder *flood.Flooder
	feed    client
	older   bool // it knows neither OFFER nor serials

	mu   sync.Mutex
	sent bytes.Buffer // to it, on all links
}

// unknownWords stand for those that the first release does not know.
var unknownWords = strings.NewReplacer("OFFER ", "XXXXX ", " serial=", " xxxxxx=")

// A tap is a link to a site.
type tap struct {
	net.Conn
	to *site
}

func (c tap) Write(b []byte) (int, error) {
	c.to.mu.Lock()
	c.to.sent.Write(b)
	c.to.mu.Unlock()
	if c.to.older {
		b = []byte(unknownWords.Replace(string(b)))
	}
	return c.Conn.Write(b)
}

func (s *site) timesSent(command string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return bytes.Count(s.sent.Bytes(), []byte(command))
}

// join starts the sites, and returns when all their links are open.
func join(t *testing.T, sites ...*site) {
	connect := func(ctx context.Context, peer chord.Node) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", peer.Addr)
		return tap{conn, sites[peer.ID[0]-1]}, err
	}
	for i, s := range sites {
		_, dht := pt.LoneDHT(t)
		s.node = chord.Node{ID: chord.NodeID{byte(i + 1)}, Site: fmt.Sprint("site", i), Frontend: true}
		s.ring = chord.New(chord.Config{Self: s.node})
		s.index = pt.OpenIndex(t, "news")
		service, flooder := assemble(t, dht, &link.Dialer{Index: s.index, Ring: s.ring, Connect: connect})
		s.flooder = flooder
		s.node.Addr = listen(t, service, session.Cluster)
		s.feed = dial(t, listen(t, service, session.Operator))
	}
	for _, s := range sites {
		for _, other := range sites {
			if other != s {
				s.ring.Up(other.node)
			}
		}
	}
	pt.Await(t, "every link is open", func() bool {
		level := 0
		for _, s := range sites {
			level += s.timesSent("MARK ")
		}
		return level >= len(sites)*(len(sites)-1) && nothingOwed(sites)
	})
}

func nothingOwed(sites []*site) bool {
	for _, s := range sites {
		if len(s.flooder.Owed()) > 0 {
			return false
		}
	}
	return true
}

// feedAll feeds each site some articles, and returns their number once every link has carried them all.
func feedAll(t *testing.T, sites ...*site) (total int) {
	const each = 20
	for _, s := range sites {
		for range each {
			total++
			_, err := s.feed.W.WriteString(takeThis(total, "news"))
			pt.Must(t, err)
		}
		pt.Must(t, s.feed.W.Flush())
	}
	for _, s := range sites {
		for range each {
			s.feed.want("239")
		}
	}
	for _, s := range sites {
		pt.Await(t, "every cursor is at the end", func() bool { return s.timesSent(fmt.Sprint("MARK ", total, " ")) >= len(sites)-1 })
		if s.index.End() != uint64(total) {
			t.Errorf("%s has %d articles of %d", s.node.Site, s.index.End(), total)
		}
	}
	return total
}

func TestAnnouncementReachesASiteOnceAndItsIDIsNeverOffered(t *testing.T) {
	sites := []*site{{}, {}, {}}
	join(t, sites...)
	total := feedAll(t, sites...)
	for _, s := range sites {
		offered := s.timesSent("CHECK ")
		sent := s.timesSent("TAKEDHT ")
		if offered > 0 || sent != total-total/len(sites) {
			t.Errorf("%s was offered %d Message-IDs, and sent %d announcements", s.node.Site, offered, sent)
		}
	}
}

func TestPeerWithoutSerialsIsOfferedMessageIDs(t *testing.T) {
	sites := []*site{{}, {}, {older: true}}
	join(t, sites...)
	feedAll(t, sites...)
	if sites[2].timesSent("CHECK ") == 0 {
		t.Error("it was offered no Message-ID")
	}
}

func TestOfferIsAnsweredWithALetterForEachSerial(t *testing.T) {
	service, first := serve(t, session.Cluster)
	second := dial(t, listen(t, service, session.Cluster))
	first.send("OFFER ab.1 2", "296 ww")
	second.send("OFFER ab.1 3", "296 llw")

	a := pt.Arrival(pt.Text(pt.ID(1), "news", "hello"))
	a.Serial = index.Serial{Run: 0xab, Number: 2}
	first.send(fmt.Sprintf("TAKEDHT %s\r\n%s%s.", a.ID, a.Preamble(), a.Header), "239")
	second.send("OFFER ab.2 2", "296 hw")

	for _, bad := range []string{"ab.1", "ab.1 0", "ab.1 257", "ab 1", "0.1 1", "ab.18446744073709551615 2"} {
		first.send("OFFER "+bad, "501")
	}
	dial(t, listen(t, service, session.Plain)).send("OFFER ab.1 1", "502")
}
