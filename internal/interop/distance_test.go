//go:build interop

package interop

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/bench"
	tc "github.com/usenetdht/usenetdht/internal/testcluster"
)

// A wideArea is proxies before the sites' cluster ports, which delay and count what passes.
type wideArea struct {
	b     *testing.B
	delay time.Duration // each way
	bytes atomic.Int64
}

// flags puts a new site behind a proxy.
func (w *wideArea) flags(int) []string {
	port := freePorts(w.b)
	inner, outer := loopback(port), loopback(port+1)
	tcp, tcpErr := net.Listen("tcp", outer)
	udp, udpErr := net.ListenPacket("udp", outer)
	target, err := net.ResolveUDPAddr("udp", inner)
	tc.Must(w.b, errors.Join(tcpErr, udpErr, err))
	w.b.Cleanup(func() { _, _ = tcp.Close(), udp.Close() })
	go func() {
		for in, err := tcp.Accept(); err == nil; in, err = tcp.Accept() {
			if out, err := net.Dial("tcp", inner); err == nil {
				go w.carry(out, in)
				go w.carry(in, out)
			} else {
				_ = in.Close()
			}
		}
	}()
	go func() {
		buffer := make([]byte, 64<<10)
		for n, _, err := udp.ReadFrom(buffer); err == nil; n, _, err = udp.ReadFrom(buffer) {
			packet := bytes.Clone(buffer[:n])
			w.bytes.Add(int64(n))
			time.AfterFunc(w.delay, func() { _, _ = udp.WriteTo(packet, target) })
		}
	}()
	return []string{"--cluster", inner, "--advertise", outer}
}

func (w *wideArea) carry(to, from net.Conn) {
	type parcel struct {
		data []byte
		due  time.Time
	}
	underway := make(chan parcel, 4096)
	go func() {
		for p := range underway {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data)
		}
		_ = to.Close()
	}()
	defer close(underway)
	buffer := make([]byte, 256<<10)
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		w.bytes.Add(int64(n))
		underway <- parcel{bytes.Clone(buffer[:n]), time.Now().Add(w.delay)}
	}
}

func BenchmarkFiftyMillisecondsApart(b *testing.B) {
	sites := loadSites(b, 3, (&wideArea{b: b, delay: 25 * time.Millisecond}).flags)
	results := figures{}.load(b, sites[0].port, sites[2].port, bench.Options{Conns: 1, Texts: 40_000, Binaries: 2000, Singles: 50})
	for _, name := range []string{"feed_text", "feed_binary", "read_text", "read_binary", "feed_latency_p50", "feed_latency_p90"} {
		fmt.Printf("%s %s %s\n", name, results.median(name), results.median(name).Unit)
	}
}

func (s *site) diskUse() (size int64) {
	_ = filepath.WalkDir(s.data, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() != "cache" && filepath.Ext(entry.Name()) != ".log" { // those have fixed sizes
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}

// Each site takes an equal part of the feed. The figures are means over the sites.
func BenchmarkShareOfTheFeed(b *testing.B) {
	for _, kind := range []struct {
		name        string
		count, size int
	}{{"text", 120_000, 2400}, {"binaries", 2400, 240_200}} {
		for _, n := range []int{2, 4, 8, 12} {
			alone(b, fmt.Sprint(kind.name, n), func(b *testing.B) {
				network := &wideArea{b: b}
				sites := loadSites(b, n, network.flags)
				feedEach(sites, kind.count/n, kind.size)
				var stored int64
				for _, s := range sites {
					s.dial().Await("GROUP load.g0", fmt.Sprint("211 ", kind.count, " "))
					s.kill()
					stored += s.start().diskUse() // a start flushes the write-ahead logs
				}
				whole := float64(kind.count * kind.size * n)
				fmt.Printf("%s, %d sites: receives %.3f, stores %.3f; 2/n is %.3f\n",
					kind.name, n, 1/float64(n)+float64(network.bytes.Load())/whole, float64(stored)/whole, 2/float64(n))
			})
		}
	}
}

// feedEach streams articles of one size to every site, and then lets a round of maintenance pass.
func feedEach(sites []*site, count, size int) {
	for i, s := range sites {
		c := s.dial()
		go func() {
			for n := range count {
				article := tc.TakeThis(tc.Article(fmt.Sprintf("<%d.%d@load.example.org>", n, i), "load.g0", "x"))
				padding := strings.Repeat("x", size-len(article))
				_, _ = io.WriteString(c.Socket, strings.Replace(article, "\r\n\r\n", "\r\n\r\n"+padding, 1))
			}
		}()
		for range count {
			c.Want("239")
		}
	}
	for before := sites[0].self().Rounds; sites[0].self().Rounds == before; {
		time.Sleep(time.Second)
	}
}
