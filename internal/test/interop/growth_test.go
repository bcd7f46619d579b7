//go:build interop

package interop

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

var growthRealHeaders = flag.Bool("real-headers", false, "give BenchmarkGrowth headers like real ones, which need some 20 GB more disk")

var growthRates = []string{
	"Feed", "CHECK of known IDs", "CHECK of new IDs",
	"BODY", "BODY from disk", "BODY from untouched memory", "BODY from memory",
}

// A grower is a lone node, its spool and the rates that it has had.
type grower struct {
	*site
	spool *bench.Spool
	rates figures
}

func newGrower(b *testing.B) *grower {
	s := loadSites(b, 1, plain)[0]
	shape := bench.Shape{SmallBody: true, ShortHeader: !*growthRealHeaders}
	return &grower{s, bench.NewSpool(loopback(s.port), 4, shape), figures{}}
}

// BenchmarkGrowth compares a node of 30 million small articles with one of 3 million. They take turns, since a
// machine's speed may drift by more than their difference. It needs 25 GB of disk, 18 GB of memory and a quarter of an hour.
func BenchmarkGrowth(b *testing.B) {
	million := shrunk(1_000_000)
	large := newGrower(b)
	fmt.Printf("\nArticles of %.0f bytes\n\n", large.spool.ArticleSize())
	for _, millions := range []int{3, 10, 20, 28} {
		rate := large.growTo(b, millions*million)
		fmt.Printf("up to %d articles, the feed ran at %.0f a second\n", large.spool.Len(), rate)
	}
	small := newGrower(b)
	small.growTo(b, million)
	both := []*grower{small, large}

	for _, g := range both { // a node does this work once, as it takes fingerprints
		rate, err := g.spool.CheckKnown(b.Context(), 2*million)
		tc.Must(b, err)
		fmt.Printf("with %d articles, the first CHECKs of known IDs ran at %.0f a second\n", g.spool.Len(), rate)
	}
	for range rounds { // the middle one has 3 and 30 million
		for _, g := range both {
			g.measure(b, "Feed", g.spool.Feed, million)
			g.measure(b, "CHECK of known IDs", sustained(g.spool.CheckKnown), 2*million)
			g.measure(b, "CHECK of new IDs", sustained(g.spool.CheckNew), 2*million)
			g.measure(b, "BODY", g.spool.Read, shrunk(300_000))
		}
	}
	compareReads(b, both)
	printGrowth(small, large)

	timeRestart(b, large.site, large.spool, "SIGTERM", large.stop)
	timeRestart(b, large.site, large.spool, "SIGKILL", large.kill)
}

func (g *grower) growTo(b *testing.B, length int) (rate float64) {
	rate, err := g.spool.Feed(b.Context(), length-g.spool.Len())
	tc.Must(b, err)
	return rate
}

// A pass sends some commands, and returns their rate.
type pass func(ctx context.Context, count int) (rate float64, err error)

// sustained makes five passes as one. A single pass of CHECKs is over in a second, before the
// compactions of the feed before it are, and so would mostly measure those.
func sustained(p pass) pass {
	const passes = 5
	return func(ctx context.Context, count int) (float64, error) {
		var secondsEach float64
		for range passes {
			rate, err := p(ctx, count)
			if err != nil {
				return 0, err
			}
			secondsEach += 1 / rate / passes
		}
		return 1 / secondsEach, nil
	}
}

func (g *grower) measure(b *testing.B, name string, p pass, count int) {
	rate, err := p(b.Context(), count)
	tc.Must(b, err)
	g.rates[name] = append(g.rates[name], bench.Figure{Value: rate})
}

// compareReads measures like against like. Whether a spool stays in the page cache by itself depends on the machine.
func compareReads(b *testing.B, both []*grower) {
	for range rounds {
		for _, g := range both {
			g.eachFile(b, func(f *os.File) error { return unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED) })
			g.measure(b, "BODY from disk", g.spool.Read, shrunk(10_000)) // few, so that they seldom share a page
		}
	}
	for _, g := range both {
		release := g.holdInMemory(b)
		defer release()
	}
	readInTurns(b, both, "BODY from untouched memory")
	// A virtual machine may charge for the first read of each page. Random reads soon
	// pay that off for the small spool, and not for the large one.
	for _, g := range both {
		g.eachFile(b, readThrough)
	}
	readInTurns(b, both, "BODY from memory")
}

func readInTurns(b *testing.B, both []*grower, name string) {
	for range rounds {
		for _, g := range both {
			g.measure(b, name, g.spool.Read, shrunk(300_000))
		}
	}
}

func readThrough(f *os.File) error {
	_, err := io.Copy(io.Discard, f)
	return err
}

func printGrowth(small, large *grower) {
	fmt.Printf("\n| Median of %d, a second | Small | Large | Each run, small; large |\n|---|---|---|---|\n", rounds)
	for _, name := range growthRates {
		base := small.rates.median(name)
		fmt.Printf("| %s | %s | %s | %s; %s |\n", name, base, large.rates.against(name, base), small.rates[name], large.rates[name])
	}
	fmt.Println()
	for _, g := range []*grower{small, large} {
		news, objects := g.indexMegabytes()
		fmt.Printf("%d articles: peak memory %d MiB, news/index %.0f MB, objects/index %.0f MB\n", g.spool.Len(), g.memory("VmHWM"), news, objects)
	}
}

// holdInMemory locks the files that BODY reads into the page cache. To read them would not do:
// a machine that reclaims idle memory drops the first before the last is in.
func (s *site) holdInMemory(b *testing.B) (release func()) {
	var held [][]byte
	s.eachFile(b, func(f *os.File) error {
		info, err := f.Stat()
		if err != nil || info.Size() == 0 {
			return err
		}
		pages, err := unix.Mmap(int(f.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_SHARED)
		if err != nil {
			return err
		}
		held = append(held, pages)
		return unix.Mlock(pages)
	})
	return func() {
		for _, pages := range held {
			tc.Must(b, unix.Munmap(pages))
		}
	}
}

// eachFile visits the files of a running node, but for those of headers, which BODY does not read.
func (s *site) eachFile(b *testing.B, visit func(*os.File) error) {
	tc.Must(b, filepath.WalkDir(s.data, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || filepath.Ext(path) == ".sst" {
			return err
		}
		f, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) { // they come and go
			return nil
		}
		if err != nil {
			return err
		}
		return errors.Join(visit(f), f.Close())
	}))
}

// timeRestart ends a node straight after a feed, when it has the most to save or to recover.
func timeRestart(b *testing.B, s *site, spool *bench.Spool, signal string, end func()) {
	_, err := spool.Feed(b.Context(), shrunk(200_000))
	tc.Must(b, err)
	began := time.Now()
	end()
	ending := time.Since(began)
	s.start()
	listed, err := bench.Listed(b.Context(), loopback(s.port))
	restarting := time.Since(began)
	if err != nil || listed != spool.Len() {
		b.Fatalf("after %s, %d of %d articles are listed: %v", signal, listed, spool.Len(), err)
	}
	_, err = spool.Read(b.Context(), shrunk(10_000))
	tc.Must(b, err)
	fmt.Printf("serving again %.2f s after %s, of which %.2f s to stop\n", restarting.Seconds(), signal, ending.Seconds())
}

func (s *site) indexMegabytes() (news, objects float64) {
	return float64(s.diskUse(datadir.News, "index")) / 1e6, float64(s.diskUse(datadir.Objects, "index")) / 1e6
}
