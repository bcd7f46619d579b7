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
	overviewPasses = 5
	listingTimeout = 5 * time.Minute
)

// Options say what to run. A workload of 0 articles is left out.
type Options struct {
	Feed, Read             string // addresses
	Conns                  int
	Texts, Binaries, Mixed int
	Singles                int // articles that are fed, and read, one at a time
	Reads                  int // the most that one pass reads or checks; 0 for all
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
	stamp  string // makes this run's IDs its own
	listed int    // articles that the reading server should show
	err    error  // the first; nothing runs after it
}

// Run runs the workloads, and reports each figure as it comes.
func Run(ctx context.Context, options Options, report func(Figure)) error {
	r := &run{Options: options, ctx: ctx, report: report, stamp: "." + strconv.FormatInt(time.Now().UnixNano(), 36)}
	r.Reads = cmp.Or(r.Reads, math.MaxInt)
	if r.Conns < 1 || min(r.Texts, r.Binaries, r.Mixed, r.Singles, r.Reads) < 0 {
		return errors.New("there must be a connection, and no count can be negative")
	}
	r.listed, r.err = r.count()
	if r.err != nil {
		return fmt.Errorf("%w; the groups load.g0 to load.g%d must exist", r.err, Groups-1)
	}
	text, binary := textBodies(), binaryBodies()
	if w := (workload{"text" + r.stamp, r.Texts, text}); w.count > 0 {
		r.rate("feed_text", w.feed(r.Feed), 1, "articles/s")
		r.awaitListed(w.count)
		some := workload{w.name, min(w.count, r.Reads), text}
		r.rate("check", some.check(r.Feed, "438"), 1, "offers/s")
		some.name = "unsent" + r.stamp
		r.rate("check_new", some.check(r.Feed, "238"), 1, "offers/s")
		r.overview()
		r.rate("read_text", w.read(r.Read, r.Reads), 1, "articles/s")
		r.rate("reread_text", w.read(r.Read, r.Reads), 1, "articles/s")
	}
	if w := (workload{"binary" + r.stamp, r.Binaries, binary}); w.count > 0 {
		r.rate("feed_binary", w.feed(r.Feed), w.megabytesEach(), "MB/s")
		r.awaitListed(w.count)
		r.rate("read_binary", w.read(r.Read, r.Reads), w.megabytesEach(), "MB/s")
		r.rate("reread_binary", w.read(r.Read, r.Reads), w.megabytesEach(), "MB/s")
	}
	if w := (workload{"mixed" + r.stamp, r.Mixed, mixed(text, binary)}); w.count > 0 {
		r.rate("feed_mixed", w.feed(r.Feed), w.megabytesEach(), "MB/s")
		r.awaitListed(w.count)
	}
	if w := (workload{"single" + r.stamp, r.Singles, text}); w.count > 0 {
		r.latency("feed_latency", w.feed(r.Feed))
		r.awaitListed(w.count)
		r.latency("read_latency", w.read(r.Read, r.Reads))
	}
	return r.err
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
	r.rate("overview", overview(r.Read, overviewPasses, &rows), float64(r.listed)/Groups, "rows/s")
	if r.err == nil && rows.Load() != int64(r.listed*overviewPasses) {
		r.err = fmt.Errorf("the overview had %d rows, not %d", rows.Load(), r.listed*overviewPasses)
	}
}

// count returns the number of articles that the reading server lists.
func (r *run) count() (total int, err error) {
	ctx, done := context.WithCancel(r.ctx)
	defer done()
	c, err := dial(ctx, r.Read, "READER")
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
		listed, r.err = r.count()
		if r.err == nil && listed >= r.listed {
			return
		}
		if time.Now().After(deadline) {
			r.err = fmt.Errorf("only %d of %d articles are listed", listed, r.listed)
		}
		pace.Sleep(r.ctx, 100*time.Millisecond)
	}
}
