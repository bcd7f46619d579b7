//go:build interop

package interop

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

var growthRealHeaders = flag.Bool("real-headers", false, "give BenchmarkGrowth headers like real ones, which need some 20 GB more disk")

var growthRates = []string{"Feed", "CHECK of known IDs", "CHECK of new IDs", "BODY", "BODY from disk", "BODY from memory"}

// BenchmarkGrowth feeds one node 30 million small articles. It needs 20 GB of disk, 16 GB of memory and a quarter of an hour.
func BenchmarkGrowth(b *testing.B) {
	s := loadSites(b, 1, plain)[0]
	spool := bench.NewSpool(loopback(s.port), 4, bench.Shape{SmallBody: true, ShortHeader: !*growthRealHeaders})
	million := shrunk(1_000_000)

	fmt.Printf("\nArticles of %.0f bytes\n\n| Articles |", spool.ArticleSize())
	for _, name := range growthRates {
		fmt.Printf(" %s, /s |", name)
	}
	fmt.Println(" Peak memory, MiB | news/index, MB | objects/index, MB |")
	fmt.Println("|" + strings.Repeat("---|", len(growthRates)+4))
	var steps []figures
	for _, millions := range []int{3, 10, 20, 30} {
		rates := growTo(b, s, spool, millions*million)
		steps = append(steps, rates)
		fmt.Printf("| %d |", spool.Len())
		for _, name := range growthRates {
			fmt.Printf(" %s |", rates.median(name))
		}
		news, objects := s.indexMegabytes()
		fmt.Printf(" %d | %.0f | %.0f |\n", s.memory("VmHWM"), news, objects)
	}
	fmt.Print("| Last to first |")
	for _, name := range growthRates {
		fmt.Printf(" %.2f x |", steps[len(steps)-1].median(name).Value/steps[0].median(name).Value)
	}
	fmt.Print(" | | |\n\n")

	timeRestart(b, s, spool, "SIGTERM", s.stop)
	timeRestart(b, s, spool, "SIGKILL", s.kill)
}

// growTo feeds a spool up to a length, and returns the rates there.
func growTo(b *testing.B, s *site, spool *bench.Spool, length int) figures {
	rates := figures{}
	measure := func(name string, pass func(context.Context, int) (float64, error), count int) {
		rate, err := pass(b.Context(), count)
		tc.Must(b, err)
		rates[name] = append(rates[name], bench.Figure{Value: rate})
	}
	million := shrunk(1_000_000)
	timed := 2 * million // enough to take in the indexes' background work
	_, err := spool.Feed(b.Context(), length-timed-spool.Len())
	tc.Must(b, err)
	measure("Feed", spool.Feed, timed)
	for range rounds {
		measure("CHECK of known IDs", spool.CheckKnown, 2*million)
		measure("CHECK of new IDs", spool.CheckNew, 2*million)
		measure("BODY", spool.Read, shrunk(300_000))
	}

	// Whether a spool stays in the page cache depends on the machine. These two compare like with like.
	for range rounds {
		s.eachFile(b, func(f *os.File) error { return unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED) })
		measure("BODY from disk", spool.Read, shrunk(10_000)) // few, so that they seldom share a page
	}
	release := s.holdInMemory(b)
	defer release()
	for range rounds {
		measure("BODY from memory", spool.Read, shrunk(300_000))
	}
	return rates
}

// holdInMemory locks the files that BODY reads into the page cache. To read them would not do:
// a machine that reclaims idle memory drops the first before the last is in.
func (s *site) holdInMemory(b *testing.B) (release func()) {
	var held [][]byte
	s.eachFile(b, func(f *os.File) error {
		info, err := f.Stat()
		if err != nil || info.Size() == 0 || filepath.Ext(f.Name()) == ".sst" { // BODY reads no header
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

// eachFile visits the files of a running node.
func (s *site) eachFile(b *testing.B, visit func(*os.File) error) {
	tc.Must(b, filepath.WalkDir(s.data, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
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
