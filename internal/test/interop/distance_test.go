//go:build interop

package interop

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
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
