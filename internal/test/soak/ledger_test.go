package soak

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A ledger feeds articles, remembers which were acknowledged, and holds servers to that.
type ledger struct {
	t      *testing.T
	group  string
	host   string // of its Message-IDs
	size   int    // of a body
	serial atomic.Int64
	// ballast is the number of articles at the start that are large, so that a node of the least capacity can fill.
	ballast int

	mu      sync.Mutex
	acked   []string
	numbers map[string]map[string]string // by server, by number: the Message-ID that readers saw
}

func newLedger(t *testing.T) *ledger {
	return &ledger{t: t, group: "local.test", host: "local.test", size: 300, numbers: make(map[string]map[string]string)}
}

const ballastSize = 50_000

var binary = tc.Binary(2 * ballastSize)

func (l *ledger) body(id string) string {
	line := strings.Repeat(id, 4) + "\n"
	size := l.size
	if serial, _ := strconv.Atoi(strings.TrimSuffix(id[1:], "@"+l.host+">")); serial < l.ballast {
		size = ballastSize
	}
	if size >= ballastSize { // it is there to fill disks, so it must not be compressed
		return line + binary[:size]
	}
	return strings.Repeat(line, size/len(line)) + "end"
}

func (l *ledger) ids() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.acked)
}

func dial(addr string) (*nntp.Client, error) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return nil, err
	}
	c := nntp.NewClient(conn, tc.Patience)
	if _, err := c.Reply(200); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// offer streams new articles, and returns how many were acknowledged. A server may
// defer them or die, but it may not reject one.
func (l *ledger) offer(addr string, count int) (taken int) {
	c, err := dial(addr)
	if err != nil {
		return 0
	}
	defer c.Close()
	first := l.serial.Add(int64(count)) - int64(count)
	id := func(i int) string { return fmt.Sprintf("<%d@%s>", first+int64(i), l.host) }
	_ = c.Pipeline(count,
		func(i int) { c.Raw([]byte(tc.TakeThis(tc.Article(id(i), l.group, l.body(id(i)))))) },
		func(i int) error {
			reply, err := c.Reply(239)
			if reply.Code == 439 {
				l.t.Errorf("%s rejected an article: %v", addr, reply)
			}
			if err == nil {
				l.mu.Lock()
				defer l.mu.Unlock()
				l.acked = append(l.acked, id(i))
				taken++
			}
			return err
		})
	return taken
}

// feed offers articles until a number of them have been acknowledged.
func (l *ledger) feed(addr string, count int) {
	l.t.Helper()
	tc.Await(l.t, addr+" has taken the articles", func() bool {
		count -= l.offer(addr, count)
		return count == 0
	})
}

// trickle feeds the sites in turn, in the background, until stop is called.
func (l *ledger) trickle(sites ...*tc.Site) (stop func()) {
	ctx, cancel := context.WithCancel(l.t.Context())
	var feeding sync.WaitGroup
	for _, site := range sites {
		addr := site.Settings.NNTP
		feeding.Go(func() {
			for pace.Sleep(ctx, time.Duration(len(sites))*40*time.Millisecond) {
				l.offer(addr, 2)
			}
		})
	}
	stop = func() {
		cancel()
		feeding.Wait()
	}
	l.t.Cleanup(stop)
	return stop
}

// forgetNumbers lets an article leave the overview of every server.
func (l *ledger) forgetNumbers(id string) {
	for _, rows := range l.numbers {
		maps.DeleteFunc(rows, func(_, listed string) bool { return listed == id })
	}
}

// isGone reports whether a server denies the article that was acknowledged at some position.
func (l *ledger) isGone(addr string, position int) bool {
	c, err := dial(addr)
	if err != nil {
		return false
	}
	defer c.Close()
	reply, _ := c.Ask("STAT "+l.ids()[position], 223)
	return reply.Code == 430
}

func block(c *nntp.Client) (string, error) {
	var text bytes.Buffer
	err := c.ReadBlock(&text, nntp.CRLF)
	return strings.ReplaceAll(text.String(), "\r\n", "\n"), err
}

// overview returns a server's Message-IDs by number.
func overview(addr string) (map[string]string, error) {
	c, err := dial(addr)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	if _, err := c.Ask("GROUP local.test", 211); err != nil {
		return nil, err
	}
	if _, err := c.Ask("XOVER 1-", 224); err != nil {
		return nil, err
	}
	text, err := block(c)
	rows := make(map[string]string)
	for row := range strings.Lines(text) {
		if err == nil {
			fields := strings.Split(row, "\t")
			rows[fields[0]] = fields[4]
		}
	}
	return rows, err
}

// listed checks that a server lists each article once, under the number that it always had.
func (l *ledger) listed(addr string, ids []string) error {
	rows, err := overview(addr)
	if err != nil {
		return err
	}
	for number, id := range l.numbers[addr] {
		if rows[number] != id {
			return fmt.Errorf("number %s was %s and is now %q", number, id, rows[number])
		}
	}
	l.numbers[addr] = rows
	times := make(map[string]int)
	for id := range maps.Values(rows) {
		times[id]++
	}
	for _, id := range ids {
		if times[id] != 1 {
			return fmt.Errorf("%s is listed %d times", id, times[id])
		}
	}
	return nil
}

// served checks that a server lists the articles and gives their bodies.
func (l *ledger) served(addr string, ids []string) error {
	if err := l.listed(addr, ids); err != nil {
		return err
	}
	c, err := dial(addr)
	if err != nil {
		return err
	}
	defer c.Close()
	return c.Pipeline(len(ids), func(i int) { c.Line("BODY ", ids[i]) }, func(i int) error {
		if _, err := c.Reply(222); err != nil {
			return fmt.Errorf("%s: %w", ids[i], err)
		}
		if body, err := block(c); err != nil || body != l.body(ids[i])+"\n" {
			return errors.Join(err, fmt.Errorf("%s has the wrong body", ids[i]))
		}
		return nil
	})
}

// placed checks that the running nodes agree on one ring, and that each article is at
// its replica set. It returns the articles from the first that is not.
func (l *ledger) placed(sites []*tc.Site, ids []string) ([]string, error) {
	var nodes []chord.Node
	for _, s := range sites {
		nodes = append(nodes, s.Node.Self())
	}
	view := chord.NewView(nodes)
	for _, s := range sites {
		if !slices.Equal(s.Node.Ring().View().Nodes(), view.Nodes()) {
			return ids, fmt.Errorf("%s has another ring: %v", s.Name, s.Node.Ring().Members())
		}
	}
	for ; len(ids) > 0; ids = ids[1:] {
		location, err := sites[0].Node.Locate(l.t.Context(), ids[0])
		if err != nil {
			return ids, err
		}
		for _, n := range view.Replicas(location.Key, 2) {
			if !slices.Contains(location.Copies, admin.Place{Node: n.Name(), Site: n.Site}) {
				return ids, fmt.Errorf("%s is at %v, and not at %s; no answer from %v", ids[0], location.Copies, n.Name(), location.Unreachable)
			}
		}
	}
	return nil, nil
}

// audit waits for the cluster to heal, and holds every acknowledgement so far against every running site.
func (l *ledger) audit(c *tc.Cluster, patience time.Duration) (err error) {
	ids, sites := l.ids(), c.Running()
	unplaced, unread := ids, sites
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		for unplaced, err = l.placed(sites, unplaced); err == nil; unread = unread[1:] {
			if len(unread) == 0 {
				return nil
			}
			if err = l.served(unread[0].Settings.NNTP, ids); err != nil {
				err = fmt.Errorf("at %s: %w", unread[0].Name, err)
				break
			}
		}
	}
	return err
}

func (l *ledger) mustHeal(c *tc.Cluster) {
	l.t.Helper()
	tc.Must(l.t, l.audit(c, tc.Patience))
}
