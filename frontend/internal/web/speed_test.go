package web_test

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/web"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/merkle"
)

// In the benchmark's groups, 20 threads of 10 articles are under way at a time.
const (
	openThreads = 20
	threadSize  = 10
	burst       = openThreads * threadSize
)

// BenchmarkLargeGroup compares a site that has a million articles in a group with one that has a thousand.
func BenchmarkLargeGroup(b *testing.B) {
	sizes := []int{1000, 1_000_000}
	browsers := []*tc.Browser{serveGroup(b, sizes[0]), serveGroup(b, sizes[1])}
	pages := map[string]func(round, size int) string{
		"first-page": func(int, int) string { return "/g/big" },
		"any-thread": func(round, size int) string { return "/t/" + bare(pt.ID(round*611_953%size)) },
	}
	for name, path := range pages {
		var times [2][]time.Duration
		for round := range 300 { // in turns, so that other load falls on both
			for i, browser := range browsers {
				began := time.Now()
				page := browser.Get(path(round, sizes[i]))
				times[i] = append(times[i], time.Since(began))
				page.Want(200, "10 articles")
			}
		}
		small, large := median(times[0]), median(times[1])
		b.ReportMetric(large/small, name+"-ratio")
		b.Logf("%s takes %.2f ms in the small group, and %.2f ms in the large", name, 1000*small, 1000*large)
		if large > 2*small {
			b.Errorf("%s takes %.1f times as long in the large group", name, large/small)
		}
	}
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return times[len(times)/2].Seconds()
}

// serveGroup fills an index directly, which is much faster than a feed. Its articles share one body.
func serveGroup(b *testing.B, size int) *tc.Browser {
	x := pt.OpenIndex(b, "big")
	ring, dht := pt.LoneDHT(b)
	object := []byte(pt.Text(pt.ID(0), "big", strings.Repeat("A line of text.\r\n", 30)))
	pt.Must(b, dht.Put(b.Context(), adb.Object{Key: chord.Sum(object), Expiry: merkle.Never, Data: object}))
	fill(b, x, size, object)

	group, log := pt.Work(b)
	current := work.NewLatch()
	current.Open()
	finder := bodies.New(bodies.Config{Ring: ring, Getter: dht, Work: group, Log: log})
	service := web.NewService(web.Config{
		Site:    pt.Site,
		Gate:    access.NewGate(access.Config{Now: time.Now}),
		Library: reader.New(reader.Config{Site: pt.Site, Index: x, Bodies: finder, MarksCurrent: current}),
		Index:   x,
		FS:      vfs.Default,
		Dir:     b.TempDir(),
		Work:    group,
		Now:     time.Now,
		Log:     log,
	})
	b.Cleanup(group.Close) // before its folder is removed
	news := config.Default().News
	service.SetRules(web.Rules{News: &news, Access: access.NewRules(nil, nil, access.Limits{})})
	l, err := net.Listen("tcp", "127.0.0.1:0")
	pt.Must(b, err)
	service.Serve(l)

	browser := tc.Browse(b, "http://"+l.Addr().String())
	began := time.Now()
	for strings.Contains(browser.Get("/g/big").Want(200).Body, "still being sorted") {
		if time.Since(began) > 20*time.Minute {
			b.Fatal("the threads are never sorted")
		}
	}
	b.Logf("%d articles were sorted into threads in %v", size, time.Since(began).Round(time.Millisecond))
	return browser
}

func fill(b *testing.B, x *index.Index, size int, object []byte) {
	template := *pt.Arrival(string(object))
	first := time.Now().Add(-time.Duration(size) * time.Second)
	var arrivals []*index.Arrival
	for n := range size {
		root := n - n%burst + n%openThreads
		a := template
		a.ID = pt.ID(n)
		a.Header = fmt.Appendf(nil, "From: Poster <poster@example.org>\r\nSubject: Thread %d\r\nDate: %s\r\nMessage-ID: %s\r\n",
			root, article.FormatDate(first.Add(time.Duration(n)*time.Second)), a.ID)
		if n != root {
			a.Header = a.Header.With("References", pt.ID(root)+" "+pt.ID(n-openThreads))
		}
		arrivals = append(arrivals, &a)
		if len(arrivals) == 5*burst {
			_, err := x.Append(arrivals)
			pt.Must(b, err)
			arrivals = nil
		}
	}
}
