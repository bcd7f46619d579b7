//go:build interop

package interop

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

const (
	rounds = 3
	// These are far more texts than a table in memory holds. Three sites share the processors, so they get fewer.
	spoolTexts   = 1_000_000
	clusterTexts = 300_000
)

var shrink = flag.Int("shrink", 1, "divide the sizes of AgainstINN, Growth, Expiry and Share by this, for a quick try")

func shrunk(size int) int { return max(size / *shrink, 1) }

func loadGroups() (groups []string) {
	for g := range bench.Groups {
		groups = append(groups, fmt.Sprint("load.g", g))
	}
	return groups
}

// loadSites starts a cluster with the groups of the load. flags gives those of each site.
func loadSites(b *testing.B, count int, flags func(i int) []string) (sites []*site) {
	var first *site
	for i := range count {
		sites = append(sites, startSite(b, fmt.Sprint("site", i), first, "", flags(i)...))
		first = sites[0]
	}
	first.do("", append([]string{"group", "add"}, loadGroups()...)...)
	return sites
}

func plain(int) []string { return nil }

// figures holds the results of several runs, by name.
type figures map[string][]bench.Figure

func (fs figures) load(b *testing.B, feedPort, readPort int, o bench.Options) figures {
	b.Helper()
	o.Feed = loopback(feedPort)
	o.Read = loopback(readPort)
	o.Conns = cmp.Or(o.Conns, 4)
	tc.Must(b, bench.Run(b.Context(), o, func(f bench.Figure) { fs[f.Name] = append(fs[f.Name], f) }))
	return fs
}

func (fs figures) median(name string) bench.Figure {
	return slices.SortedFunc(slices.Values(fs[name]), func(a, b bench.Figure) int { return cmp.Compare(a.Value, b.Value) })[len(fs[name])/2]
}

// against returns a median, and its ratio to another's. It is empty for what was not measured.
func (fs figures) against(name string, base bench.Figure) string {
	if len(fs[name]) == 0 {
		return ""
	}
	return fmt.Sprintf("%s (%.2f x)", fs.median(name), fs.median(name).Value/base.Value)
}

// alone runs a part whose servers and files are gone before the next begins.
func alone(b *testing.B, name string, part func(*testing.B)) {
	syscall.Sync() // so that it does not pay for what the last one left unwritten
	if !b.Run(name, part) {
		b.FailNow()
	}
}

func BenchmarkAgainstINN(b *testing.B) {
	load := bench.Options{
		Texts:    shrunk(spoolTexts),
		Checks:   shrunk(spoolTexts),
		Reads:    shrunk(200_000),
		Binaries: shrunk(4000),
		Mixed:    shrunk(2000),
		Singles:  shrunk(500),
	}
	theirs := figures{}
	one := figures{}
	three := figures{}
	var peak int64
	for range rounds {
		alone(b, "INN", func(b *testing.B) {
			n := startINN(b, 0, loadGroups()...)
			theirs.load(b, n.port, n.port+1, load)
		})
		alone(b, "sites=1", func(b *testing.B) {
			s := loadSites(b, 1, plain)[0]
			compacting := load
			compacting.Compact = s.compact
			one.load(b, s.port, s.port, compacting)
			peak = max(peak, s.memory("VmHWM"))
		})
		alone(b, "sites=3", func(b *testing.B) {
			sites := loadSites(b, 3, plain)
			smaller := load
			smaller.Texts = shrunk(clusterTexts)
			three.load(b, sites[0].port, sites[2].port, smaller)
			for _, s := range sites {
				peak = max(peak, s.memory("VmHWM"))
			}
		})
	}
	fmt.Printf("\n| Median of %d | INN | One node | Three sites |\n|---|---|---|---|\n", rounds)
	for _, name := range slices.Sorted(maps.Keys(one)) {
		base := theirs.median(strings.TrimSuffix(name, "_compacted")) // INN has nothing to compact
		fmt.Printf("| %s, %s | %s | %s | %s |\n", name, base.Unit, base, one.against(name, base), three.against(name, base))
	}
	fmt.Printf("\nINN and one node held %d texts, and three sites %d.\n", load.Texts, shrunk(clusterTexts))
	fmt.Printf("Peak memory of a node: %d MiB. This machine: synced write %.0f MB/s, loopback copy %.0f MB/s.\n",
		peak, syncedWrite(b), loopbackCopy(b))
}

// throughput returns the MB/s at which step moves blocks of 4 MB.
func throughput(b *testing.B, step func([]byte) error) float64 {
	const blocks = 250
	block, start := make([]byte, 4e6), time.Now()
	for range blocks {
		tc.Must(b, step(block))
	}
	return blocks * 4 / time.Since(start).Seconds()
}

func syncedWrite(b *testing.B) float64 {
	f, err := os.Create(filepath.Join(b.TempDir(), "file"))
	tc.Must(b, err)
	defer func() { _ = f.Close() }()
	return throughput(b, func(block []byte) error {
		_, err := f.Write(block)
		return errors.Join(err, f.Sync())
	})
}

func loopbackCopy(b *testing.B) float64 {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	tc.Must(b, err)
	out, err := net.Dial("tcp", l.Addr().String())
	tc.Must(b, err)
	in, err := l.Accept()
	tc.Must(b, errors.Join(err, l.Close()))
	defer func() { _ = out.Close() }()
	go func() {
		for block := make([]byte, 1<<20); err == nil; {
			_, err = io.ReadFull(in, block)
		}
		_ = in.Close()
	}()
	return throughput(b, func(block []byte) error {
		_, err := out.Write(block)
		return err
	})
}

func BenchmarkCacheAgainstReplica(b *testing.B) {
	load := bench.Options{Texts: 100_000, Binaries: 2000}
	local := figures{}
	cached := figures{}
	for range rounds {
		for reader, results := range []figures{local, cached} {
			alone(b, fmt.Sprint("reader=", reader), func(b *testing.B) {
				sites := loadSites(b, 2, func(i int) []string { return [][]string{nil, {"--roles", "frontend"}}[i] })
				results.load(b, sites[0].port, sites[reader].port, load)
			})
		}
	}
	for _, name := range []string{"reread_text", "reread_binary"} {
		fmt.Printf("%s: %s from a replica, %s from the cache\n", name, local.median(name), cached.against(name, local.median(name)))
	}
}

func BenchmarkFeedDuringRefill(b *testing.B) {
	feed := bench.Options{Texts: 50_000, Reads: 1}
	calm := figures{}
	refilling := figures{}
	sites := loadSites(b, 3, plain)
	figures{}.load(b, sites[0].port, sites[2].port, bench.Options{Texts: 400_000, Binaries: 4000, Reads: 1})
	for range rounds {
		calm.load(b, sites[0].port, sites[0].port, feed)
		sites[2].kill()
		tc.Must(b, os.RemoveAll(filepath.Join(sites[2].data, "objects")))
		sites[2].start()
		tc.Await(b, "the refill is under way", func() bool { return sites[2].self().Repaired > 0 })
		refilling.load(b, sites[0].port, sites[0].port, feed)
		if sites[2].self().Backlog == 0 {
			b.Fatal("the refill ended before the feed did")
		}
		for sites[2].self().Backlog > 0 {
			time.Sleep(time.Second)
		}
	}
	fmt.Printf("feed_text: %s in calm, %s during a refill\n", calm.median("feed_text"), refilling.against("feed_text", calm.median("feed_text")))
}

// A third of the copies at each of three sites are spare. One feed leaves the sites under four
// fifths full, and the next starts when they have passed that, and are all making room.
func BenchmarkFeedWhileDropping(b *testing.B) {
	const texts = 50_000
	calm := figures{}
	dropping := figures{}
	for range rounds {
		alone(b, "round", func(b *testing.B) {
			sites := loadSites(b, 3, func(int) []string { return []string{"--capacity", "1GB"} })
			first := sites[0]
			feed := func(into figures, texts int) {
				into.load(b, first.port, first.port, bench.Options{Texts: texts, Reads: 1})
			}
			setCopies := func(copies int) {
				policy := fmt.Sprintf("copies = %d\n[[rule]]\nkeep = 'forever'\n", copies)
				first.do("", "policy", "set", write(b, filepath.Join(b.TempDir(), "policy.toml"), policy))
			}
			setCopies(3)
			feed(figures{}, 5*texts)
			setCopies(2)
			feed(figures{}, texts) // the work that the new policy brings is not the calm
			feed(calm, texts)
			for first.self().Fill() < 0.8 {
				feed(figures{}, texts/10)
			}
			objects := func() (total int64) {
				for _, s := range sites {
					total += s.self().Objects
				}
				return total
			}
			before := objects()
			feed(dropping, 2*texts)
			dropped := before + 2*texts*2 - objects()
			fmt.Printf("%d spare copies were dropped during the feed\n", dropped)
			if dropped < texts/20 {
				b.Fatal("that is too few to measure")
			}
		})
	}
	fmt.Printf("feed_text: %s in calm, %s while dropping\n", calm.median("feed_text"), dropping.against("feed_text", calm.median("feed_text")))
}
