//go:build interop

package interop

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const (
	slowReaders  = 1000
	slowAllowed  = 300 // MiB
	slowStep     = 50_000
	slowDuration = 10 * time.Second
)

func largeID(n int) string { return fmt.Sprintf("<%d@large>", n) }

// Each slow reader has an article of 15 MB to itself. It needs 32 GB of disk.
func BenchmarkSlowReaders(b *testing.B) {
	holder := loadSites(b, 1, func(int) []string { return []string{"--capacity", "20GB"} })[0]
	body := tc.Wire(strings.Repeat(strings.Repeat("x", 998)+"\n", 15_000))
	feeder := holder.dial()
	for n := range slowReaders + 1 { // the last is for a fast reader
		feeder.Write(strings.TrimSuffix(tc.TakeThis(tc.Article(largeID(n), "load.g0", "")), ".\r\n"))
		feeder.Write(body)
		feeder.Want("239")
	}
	holder.kill() // or the readers would get the feed's memory for nothing
	holder.start()
	alone(b, "local store", func(b *testing.B) { readSlowly(b, holder, "in the local store") })

	frontEnd := func(b *testing.B, name, cache string) *site {
		s := startSite(b, name, holder, "", "--roles", "frontend", "--cache", cache)
		s.dial().Await("STAT "+largeID(slowReaders), "223")
		return s
	}
	alone(b, "no cache", func(b *testing.B) { readSlowly(b, frontEnd(b, "none", "0"), "at another node, with no cache") })
	alone(b, "cache", func(b *testing.B) {
		s := frontEnd(b, "cached", "16GB")
		readSlowly(b, s, "at another node, with a cold cache")
		s.kill()
		readSlowly(b, s.start(), "in the cache")
	})
}

// readSlowly reports the peak memory that the readers add, and what is left for a fast one.
func readSlowly(b *testing.B, s *site, where string) {
	tc.Must(b, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", s.cmd.Process.Pid), []byte("5"), 0)) // resets the peak
	before := s.memory("VmRSS")
	var begun, readers sync.WaitGroup
	stop := make(chan struct{})
	for n := range slowReaders {
		c := tc.Dial(b, loopback(s.port))
		c.Write("BODY " + largeID(n) + "\r\n")
		tc.Must(b, c.Socket.SetDeadline(time.Now().Add(time.Hour)))
		begun.Add(1)
		readers.Go(func() {
			defer c.Close()
			if err := sip(c.Socket, begun.Done, stop); err != nil {
				b.Errorf("reader %d: %v", n, err)
			}
		})
	}
	begun.Wait()
	time.Sleep(slowDuration)
	beside := readFast(b, s)
	added := s.memory("VmHWM") - before
	close(stop)
	readers.Wait()
	fmt.Printf("%d slow readers of articles %s add %d MiB; a fast reader beside them has %.2f x its rate\n", slowReaders, where, added, beside/readFast(b, s))
	if added >= slowAllowed {
		b.Errorf("that is not under %d MiB", slowAllowed)
	}
}

// sip reads a little of a body every few seconds, until it is told to stop.
func sip(from io.Reader, begun func(), stop <-chan struct{}) error {
	code := make([]byte, 3)
	_, err := io.ReadFull(from, code)
	begun()
	if err == nil && string(code) != "222" {
		return fmt.Errorf("the reply is %s", code)
	}
	for err == nil {
		select {
		case <-stop:
			return nil
		case <-time.After(3 * time.Second):
			_, err = io.CopyN(io.Discard, from, slowStep)
		}
	}
	return err
}

// readFast returns the articles that one client reads in a second.
func readFast(b *testing.B, s *site) float64 {
	const times = 20
	c, start := tc.Dial(b, loopback(s.port)), time.Now()
	for range times {
		c.Fetch("BODY "+largeID(slowReaders), "222")
	}
	return times / time.Since(start).Seconds()
}
