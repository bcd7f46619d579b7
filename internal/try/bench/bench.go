// Package bench puts the same load on any NNTP server. Every reply is checked: a
// refused article or a wrong body ends the run.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	// The overview is listed up to overviewPasses times, but only as often as it takes to reach overviewRows.
	overviewPasses = 5
	overviewRows   = 2_000_000
	listingTimeout = 5 * time.Minute
)

// Options say what to run. A workload of 0 articles is left out.
type Options struct {
	Feed, Read                string // addresses
	Conns                     int
	Texts, Binaries, Mixed    int
	Singles                   int // articles that are fed, and read, one at a time
	Reads                     int // the most that one pass reads; 0 for all
	Checks                    int // the most that one pass offers; 0 for as many as Reads
	SmallBodies, ShortHeaders bool

	// Compact, if set, has the reading server compact its store. Texts are then read once more.
	Compact func() error
}

// A Figure is one result.
type Figure struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	Unit  string  `json:"unit"`
}

// String returns the value, to no more digits than mean anything.
func (f Figure) String() string {
	if f.Value < 100 {
		return strconv.FormatFloat(f.Value, 'g', 3, 64)
	}
	return humanize.Comma(int64(f.Value))
}

type run struct {
	Options
	ctx    context.Context
	report func(Figure)
	listed int   // articles that the reading server should show
	err    error // the first; nothing runs after it
}

// Run runs the workloads, and reports each figure as it comes.
func Run(ctx context.Context, options Options, report func(Figure)) error {
	r := &run{Options: options, ctx: ctx, report: report}
	r.Reads = cmp.Or(r.Reads, math.MaxInt)
	r.Checks = cmp.Or(r.Checks, r.Reads)
	if r.Conns < 1 || min(r.Texts, r.Binaries, r.Mixed, r.Singles, r.Reads, r.Checks) < 0 {
		return errors.New("there must be a connection, and no count can be negative")
	}
	r.listed, r.err = Listed(r.ctx, r.Read)
	if r.err != nil {
		return fmt.Errorf("%w; the groups load.g0 to load.g%d must exist", r.err, Groups-1)
	}
	text := Shape{SmallBody: r.SmallBodies, ShortHeader: r.ShortHeaders}
	if r.Texts > 0 {
		r.texts(newWorkload(text, r.Texts))
	}
	if r.Binaries > 0 {
		r.binaries(newWorkload(Shape{Binary: true, ShortHeader: r.ShortHeaders}, r.Binaries))
	}
	if r.Mixed > 0 {
		w := mixed(text, r.Mixed)
		r.rate("feed_mixed", w.feed(r.Feed, 0), w.meanSize()/1e6, "MB/s")
		r.awaitListed(w.count)
	}
	if r.Singles > 0 {
		w := newWorkload(text, r.Singles)
		r.latency("feed_latency", w.feed(r.Feed, 0))
		r.awaitListed(w.count)
		r.latency("read_latency", w.read(r.Read, r.Reads))
	}
	return r.err
}

func (r *run) texts(w workload) {
	r.rate("feed_text", w.feed(r.Feed, 0), 1, "articles/s")
	r.awaitListed(w.count)
	r.rate("check", w.checkKnown(r.Feed, r.Checks), 1, "offers/s")
	r.rate("check_new", checkNew(r.Feed, min(w.count, r.Checks)), 1, "offers/s")
	r.overview()
	read := w.read(r.Read, r.Reads)
	r.rate("read_text", read, 1, "articles/s")
	r.rate("reread_text", read, 1, "articles/s")
	if r.Compact != nil && r.err == nil {
		r.err = r.Compact()
		r.rate("read_text_compacted", w.read(r.Read, r.Reads), 1, "articles/s")
	}
}

func (r *run) binaries(w workload) {
	megabytes := w.meanSize() / 1e6
	r.rate("feed_binary", w.feed(r.Feed, 0), megabytes, "MB/s")
	r.awaitListed(w.count)
	read := w.read(r.Read, r.Reads)
	r.rate("read_binary", read, megabytes, "MB/s")
	r.rate("reread_binary", read, megabytes, "MB/s")
}

func (r *run) rate(name string, e exchange, scale float64, unit string) {
	if r.err != nil {
		return
	}
	var rate float64
	rate, r.err = e.pipeline(r.ctx, r.Conns)
	if r.err == nil {
		r.report(Figure{name, rate * scale, unit})
	}
}

func (r *run) latency(name string, e exchange) {
	if r.err != nil {
		return
	}
	times, err := e.oneByOne(r.ctx)
	if err != nil {
		r.err = err
		return
	}
	for _, percent := range []int{50, 90, 99} {
		r.report(Figure{fmt.Sprint(name, "_p", percent), times[len(times)*percent/100].Seconds() * 1e3, "ms"})
	}
}

func (r *run) overview() {
	var rows atomic.Int64
	if r.listed < Groups { // OVER of an empty group is an error
		return
	}
	passes := min(overviewPasses, (overviewRows+r.listed-1)/r.listed)
	r.rate("overview", overview(r.Read, passes, &rows), float64(r.listed)/Groups, "rows/s")
	if r.err == nil && rows.Load() != int64(r.listed*passes) {
		r.err = fmt.Errorf("the overview had %d rows, not %d", rows.Load(), r.listed*passes)
	}
}

// Listed returns the number of articles that a server lists in the groups of the load.
func Listed(ctx context.Context, addr string) (total int, err error) {
	ctx, done := context.WithCancel(ctx)
	defer done()
	c, err := dial(ctx, addr, "READER")
	for g := 0; g < Groups && err == nil; g++ {
		var line string
		var code, count int
		if line, err = c.ask(fmt.Sprint("GROUP load.g", g), "211"); err == nil {
			_, err = fmt.Sscan(line, &code, &count)
		}
		total += count
	}
	return total, err
}

func (r *run) awaitListed(more int) {
	r.listed += more
	deadline := time.Now().Add(listingTimeout)
	for r.err == nil {
		var listed int
		listed, r.err = Listed(r.ctx, r.Read)
		if r.err == nil && listed >= r.listed {
			return
		}
		if time.Now().After(deadline) {
			r.err = fmt.Errorf("only %d of %d articles are listed", listed, r.listed)
		}
		pace.Sleep(r.ctx, 100*time.Millisecond)
	}
}
