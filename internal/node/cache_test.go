package node_test

import (
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A library is one site that stores everything, and counts the objects that are read there.
type library struct {
	*tc.Cluster
	reads atomic.Int64
}

func newLibrary(t *testing.T) *library {
	t.Parallel()
	l := &library{Cluster: tc.New(t, tc.Settings(func(s *config.Settings) { s.ScrubRate = 0 }))}
	l.Site("mit").OnDisk(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileReadAt && filepath.Ext(op.Path) == ".adb" {
			l.reads.Add(1)
		}
		return nil
	})
	return l
}

func cachingFrontEnd(s *config.Settings) { s.Roles, s.Cache = []string{config.Frontend}, 8e6 }

func TestSiteFetchesAnArticleOnceHoweverManyAsk(t *testing.T) {
	l, articles := newLibrary(t), make(ledger)
	mates := []*tc.Site{l.Add("nyu", cachingFrontEnd), l.Add("nyu", cachingFrontEnd), l.Add("nyu", cachingFrontEnd)}
	articles.post(l.Site("mit"), 20)
	var readers []*tc.Conn
	for n := range 9 {
		readers = append(readers, mates[n%3].Dial())
		readers[n].Await("GROUP local.test", "211 20")
	}
	for id, body := range articles {
		for _, reader := range readers {
			reader.Write("BODY " + id + "\r\n")
		}
		for _, reader := range readers {
			reader.Want("222")
			if reader.Block() != body+"\n" {
				t.Fatalf("wrong body for %s", id)
			}
		}
	}
	// A keeper that is silent for 300 ms is gone round, which a busy machine can cause.
	if reads := l.reads.Load(); reads < 20 || reads >= 30 {
		t.Errorf("%d reads for 20 articles", reads)
	}

	mates[0].Stop()
	l.Site("mit").Kill()
	mates[0].Start()
	mates[1].Kill()
	mates[2].Kill()
	articles.check(t, mates[0])
}

func TestReaderWhoWalksAGroupIsReadAheadOf(t *testing.T) {
	l, articles := newLibrary(t), make(ledger)
	reader := l.Add("nyu", cachingFrontEnd).Dial()
	articles.post(l.Site("mit"), 30)
	reader.Await("GROUP local.test", "211 30")
	for n := 1; n <= 3; n++ {
		reader.ExpectBlock(fmt.Sprint("BODY ", n), "222", fmt.Sprintln("article", n-1))
	}
	tc.Await(t, "the next articles are fetched", func() bool { return l.reads.Load() > 4 })
}

func TestNamedGroupsAreFetchedOnArrival(t *testing.T) {
	l, articles := newLibrary(t), make(ledger)
	l.Add("nyu", cachingFrontEnd, tc.FromFile(t, "prefetch = 'local.test'"))
	l.Site("mit").Post("local.other", "left alone")
	articles.post(l.Site("mit"), 10)
	tc.Await(t, "they are fetched", func() bool { return l.reads.Load() >= 10 })
	articles.check(t, l.Site("nyu"))
	if l.reads.Load() != 10 {
		t.Errorf("%d reads for 10 articles", l.reads.Load())
	}
}
