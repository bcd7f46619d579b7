package intake_test

import (
	"context"
	"errors"
	"net/netip"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

var errDown = errors.New("down")

// A world stands for the other nodes, and can fail at each step.
type world struct {
	index                        *index.Index
	putErr, witnessErr, fetchErr error
	witnessHasAnother            bool
	newGroup                     string       // that the other sites know
	putGate                      sync.RWMutex // puts wait while it is locked
	puts, fetches                atomic.Int64
}

func (w *world) Writable() error    { return nil }
func (w *world) Witnessable() error { return nil }

func (w *world) Put(_ context.Context, objects ...adb.Object) error {
	w.puts.Add(int64(len(objects)))
	w.putGate.RLock()
	defer w.putGate.RUnlock()
	return w.putErr
}

func (w *world) Witness(announcements []*index.Announcement) (index.LogID, []bool, error) {
	taken := make([]bool, len(announcements))
	for i := range taken {
		taken[i] = !w.witnessHasAnother
	}
	return 1, taken, w.witnessErr
}

func (w *world) FetchGroups() error {
	w.fetches.Add(1)
	if w.newGroup == "" {
		return w.fetchErr
	}
	return w.index.MergeGroups([]index.Definition{{Name: w.newGroup, Status: "y", Version: 1}})
}

// A countingFS knows how many of the files that it has created are open.
type countingFS struct {
	vfs.FS
	open atomic.Int64
}

func (fs *countingFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := fs.FS.Create(name, category)
	if err != nil {
		return nil, err
	}
	fs.open.Add(1)
	return countedFile{file, fs}, nil
}

type countedFile struct {
	vfs.File
	fs *countingFS
}

func (f countedFile) Close() error {
	f.fs.open.Add(-1)
	return f.File.Close()
}

type fixture struct {
	*world
	*intake.Intake
	fs *countingFS
	t  *testing.T
}

func setUp(t *testing.T) *fixture {
	w := &world{index: pt.OpenIndex(t, "open", "moderated m")}
	fs := &countingFS{FS: vfs.NewMem()}
	group, log := pt.Work(t)
	in, err := intake.Open(intake.Config{
		Site:           pt.Site,
		Index:          w.index,
		Putter:         w,
		Witness:        w,
		Expiry:         func(article.Traits) merkle.Expiry { return merkle.Never },
		Hold:           func() error { return nil },
		MaxArticleSize: 3 << 20,
		FS:             fs,
		Dir:            "incoming",
		Work:           group,
		Now:            time.Now,
		Log:            log,
	})
	pt.Must(t, err)
	t.Cleanup(in.Wait)
	spam := config.Filter{Header: "Keywords", Matches: regexp.MustCompile("spam"), Action: config.Reject}
	in.SetRules(intake.Rules{Carried: article.Everything, Filters: filter.Tables{spam}})
	return &fixture{w, in, fs, t}
}

func (f *fixture) sender() *intake.Sender {
	gate := access.NewGate(access.Config{Secret: func(string) []byte { return make([]byte, 32) }})
	return f.NewSender(gate.TrustedClient(netip.IPv6Loopback(), nil), intake.Outsider)
}

func fill(s *intake.Sender, text string) *intake.Buffer {
	b := s.NewBuffer()
	for line := range strings.Lines(text) {
		_, _ = b.Write([]byte(line)) // it never fails
	}
	return b
}

func relay(s *intake.Sender, id, text string) *intake.Receipt {
	b := fill(s, text)
	defer b.Close()
	return s.Relay(id, b)
}

// feed relays article 1, and expects a fate and part of its reason.
func (f *fixture) feed(text string, fate intake.Fate, reason string) {
	f.t.Helper()
	outcome := relay(f.sender(), pt.ID(1), text).Outcome()
	if outcome.Fate != fate || !strings.Contains(outcome.Reason, reason) {
		f.t.Fatalf("the outcome is %+v, not %d for %q", outcome, fate, reason)
	}
}

func TestAFaultOfTheArticleRejectsItWithoutACall(t *testing.T) {
	f := setUp(t)
	good := pt.Text(pt.ID(1), "open", "hello")
	for reason, text := range map[string]string{
		"not the one offered": pt.Text(pt.ID(2), "open", "hello"),
		"no Subject":          strings.Replace(good, "Subject:", "Summary:", 1),
		"Subject twice":       "Subject: more\r\n" + good,
		"not approved":        pt.Text(pt.ID(1), "moderated", "hello"),
		"in the future":       "Injection-Date: 1 Jan 2400 00:00:00 GMT\r\n" + pt.Text(pt.ID(1), "unknown", "hello"),
		"larger than":         good + strings.Repeat("a long body\r\n", 300_000),
	} {
		f.feed(text, intake.Rejected, reason)
	}
	if f.puts.Load() > 0 || f.fetches.Load() > 0 {
		t.Errorf("%d puts, and %d fetches of the groups", f.puts.Load(), f.fetches.Load())
	}
	f.feed(good+strings.Repeat("through a file\r\n", 100_000), intake.Stored, "")
	f.feed(good, intake.Duplicate, "")
	if s := f.Stats(); s.Rejected != 6 || s.Stored != 1 || s.Duplicate != 1 || s.Announced != 1 {
		t.Errorf("counted %+v", s)
	}
}

func TestTroubleAtAnyStepDefersAndLeavesNothingInHistory(t *testing.T) {
	f := setUp(t)
	for _, step := range []*error{&f.putErr, &f.witnessErr} {
		*step = errDown
		f.feed(pt.Text(pt.ID(1), "open", "hello"), intake.Deferred, "down")
		*step = nil
	}
	f.fetchErr = errDown
	f.feed(pt.Text(pt.ID(1), "new", "hello"), intake.Deferred, "down")
	f.fetchErr = nil
	f.feed(pt.Text(pt.ID(1), "new", "hello"), intake.Rejected, "no such newsgroup")
	f.newGroup = "new"
	f.feed(pt.Text(pt.ID(1), "new", "hello"), intake.Stored, "")
}

func TestTheWitnessKnowsOfDuplicatesToo(t *testing.T) {
	f := setUp(t)
	f.witnessHasAnother = true
	f.feed(pt.Text(pt.ID(1), "open", "hello"), intake.Duplicate, "")
	if f.index.End() != 0 {
		t.Error("the article was logged")
	}
}

func TestOffers(t *testing.T) {
	f := setUp(t)
	first, second := f.sender(), f.sender()
	offer := func(s *intake.Sender, want intake.Answer) {
		t.Helper()
		if answer := s.Offer(pt.ID(1)); answer != want {
			t.Fatalf("the answer is %d, not %d", answer, want)
		}
	}
	offer(first, intake.Wanted)
	offer(second, intake.Later)
	first.Close()
	offer(second, intake.Wanted)
	f.feed(pt.Text(pt.ID(1), "open", "buy", "Keywords: spam"), intake.Rejected, "filter 1")
	offer(second, intake.Unwanted)
}

func TestOneSendersArticlesAreNumberedInOrder(t *testing.T) {
	f := setUp(t)
	s := f.sender()
	const count = 500
	var last *intake.Receipt
	for n := 1; n <= count; n++ {
		last = relay(s, pt.ID(n), pt.Text(pt.ID(n), "open", strings.Repeat("x", n*n%50_000)))
	}
	last.Outcome()
	g, _ := f.index.Group("open")
	pt.Must(t, f.index.Rows(g, article.Range{Low: 1, High: count}, func(row index.Row) error {
		if row.ID() != pt.ID(int(row.Number)) {
			t.Fatalf("number %d is %s", row.Number, row.ID())
		}
		return nil
	}))
	if g.Count != count {
		t.Errorf("%d articles", g.Count)
	}
}

func TestAPostBecomesAnArticle(t *testing.T) {
	f := setUp(t)
	s := f.sender()
	post := func(group string) intake.Outcome {
		b := fill(s, "From: a@example.org\nNewsgroups: "+group+"\nSubject: typed\n\nhello\n")
		defer b.Close()
		b.Typed = true
		return s.Post(b)
	}
	outcome := post("open")
	e, _, err := f.index.Entry(1)
	pt.Must(t, err)
	if outcome.Fate != intake.Stored || outcome.ID != e.ID || e.Header.Get("Path") != "mit!.POSTED!not-for-mail" {
		t.Errorf("the outcome is %+v, and the header\n%s", outcome, e.Header)
	}
	if outcome := post("moderated"); outcome.Fate != intake.Rejected || !strings.Contains(outcome.Reason, "sends no mail") {
		t.Errorf("without a mail relay, the outcome is %+v", outcome)
	}
}

func TestAPostHoldsNoBufferWhileItWaits(t *testing.T) {
	f := setUp(t)
	s := f.sender()
	b := fill(s, "From: a@example.org\r\nNewsgroups: open\r\nSubject: long\r\n\r\n"+strings.Repeat("through a file\r\n", 100_000))
	if open := f.fs.open.Load(); open != 1 {
		t.Fatalf("the post is in %d files", open)
	}
	f.putGate.Lock()
	allowPuts := sync.OnceFunc(f.putGate.Unlock)
	defer allowPuts()
	outcomes := make(chan intake.Outcome, 1)
	go func() { outcomes <- s.Post(b) }()

	pt.Await(t, "the post's file is closed", func() bool { return f.fs.open.Load() == 0 })
	allowPuts()
	if outcome := <-outcomes; outcome.Fate != intake.Stored {
		t.Errorf("the outcome is %+v", outcome)
	}
}

func TestImportsKeepTheirNumbers(t *testing.T) {
	f := setUp(t)
	s := f.sender()
	keep := func(n int) intake.Outcome {
		b := fill(s, pt.Text(pt.ID(n), "open", "old", "Xref: old.example open:7"))
		defer b.Close()
		return s.Import(pt.ID(n), b, true).Outcome()
	}
	first, second := keep(1), keep(2)
	if g, _ := f.index.Group("open"); first.Fate != intake.Stored || second.Fate != intake.Rejected || g.Low != 7 {
		t.Errorf("two articles for number 7 gave %+v and %+v, in %+v", first, second, g)
	}
	if outcome := s.ImportNumber(pt.ID(2), "open:8").Outcome(); outcome.Fate != intake.Absent {
		t.Errorf("a number without its article gave %+v", outcome)
	}
}
