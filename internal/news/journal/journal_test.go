package journal

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

var epoch = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, fs vfs.FS, size int64) *Journal {
	t.Helper()
	return openAt(t, fs, "/journal", size)
}

func openAt(t testing.TB, fs vfs.FS, dir string, size int64) *Journal {
	t.Helper()
	j := Open(Config{FS: fs, Dir: dir, Size: size, Now: time.Now, Log: slog.New(slog.DiscardHandler)})
	t.Cleanup(j.Close)
	return j
}

func id(n int) string { return fmt.Sprintf("<%d@example.org>", n) }

// note notes the articles of some numbers, one a second.
func note(j *Journal, first, last int) {
	for n := first; n <= last; n++ {
		j.Note(Event{Time: epoch.Add(time.Duration(n) * time.Second), Kind: Accepted, ID: id(n), User: fmt.Sprint("user", n, "x")})
	}
}

func ids(t *testing.T, j *Journal, since time.Time) (all []string) {
	t.Helper()
	must(t, j.Since(t.Context(), since, func(e Event) { all = append(all, e.ID) }))
	return all
}

func expect(t *testing.T, got []string, first, last int) {
	t.Helper()
	var want []string
	for n := first; n <= last; n++ {
		want = append(want, id(n))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %d events, and want those from %d to %d: %.300s", len(got), first, last, fmt.Sprint(got))
	}
}

func onDisk(t *testing.T, fs vfs.FS) (text []byte) {
	names, _ := fs.List("/journal") // there may be none
	for _, name := range names {
		content, err := kv.ReadFile(fs, "/journal/"+name)
		must(t, err)
		text = append(text, content...)
	}
	return text
}

func TestALineGivesItsEventBack(t *testing.T) {
	e := Event{
		Time: epoch.Add(1234 * time.Microsecond), Kind: Refused, ID: id(1), Via: Feed, Peer: "news.example.org", User: "zoë",
		Address: netip.MustParseAddr("2001:db8::1"), Groups: []string{"a.b", "c.d"}, Detail: "no such group: a.b",
		Counts: Counts{Bytes: 1, Expires: 2, Read: 3, Posted: 4, Fed: 5, Seconds: 6},
	}
	for _, e := range []Event{e, {Time: epoch, Kind: Gap}} {
		if got, ok := parseLine(e.appendLine(nil)); !ok || !reflect.DeepEqual(got, e) {
			t.Errorf("got %+v, and want %+v", got, e)
		}
	}
}

func TestAnyTextStaysInItsColumn(t *testing.T) {
	text := rapid.Map(rapid.SliceOf(rapid.SampledFrom([]string{
		"\t", "\n", "\r", "\x00", "\x1b[2J", "\u202e", "\xe9", "é", ",", " ", "a", strings.Repeat("é", 200),
	})), func(parts []string) string { return strings.Join(parts, "") })
	rapid.Check(t, func(t *rapid.T) {
		e := Event{
			Time: epoch, Kind: Refused, Via: Post, Counts: Counts{Bytes: 7}, Groups: rapid.SliceOfN(text, 0, 30).Draw(t, "groups"),
			ID: text.Draw(t, "id"), User: text.Draw(t, "user"), Detail: text.Draw(t, "detail"),
		}
		line := e.appendLine(nil)
		bare := strings.ReplaceAll(strings.TrimSuffix(string(line), "\n"), "\t", "")
		if bytes.Count(line, []byte("\t")) != columns-1 || strings.ContainsFunc(bare, unicode.IsControl) || !utf8.Valid(line) || len(line) > maxLine/4 {
			t.Fatalf("the line is %q", line)
		}
		if got, ok := parseLine(line); !ok || got.Via != Post || got.Bytes != 7 {
			t.Fatalf("%q gave %+v", line, got)
		}
	})
}

func TestTheOldestEventsMakeWay(t *testing.T) {
	const size = 64_000
	fs := vfs.NewMem()
	for last := 700; last <= 3500; last += 700 {
		j := open(t, fs, size)
		note(j, last-699, last)
		j.Close()
		if used := len(onDisk(t, fs)); used > size || last > 1400 && used < size*7/8 {
			t.Fatalf("after %d events it takes %d bytes", last, used)
		}
	}
	j := open(t, fs, size)
	first := int(j.Begins().Sub(epoch).Seconds())
	expect(t, ids(t, j, time.Time{}), first, 3500)
	expect(t, ids(t, j, epoch.Add(3000*time.Second)), 3000, 3500)
	j.Close()

	note(open(t, fs, 0), 1, 10)
	if left := onDisk(t, fs); len(left) > 0 {
		t.Errorf("with no room, %d bytes are left", len(left))
	}
}

func TestATornEndCostsOnlyItsLine(t *testing.T) {
	for name, tail := range map[string]string{"half a line": "2026-01-02T03:04:05Z\tacc", "zeros": strings.Repeat("\x00", 3*maxLine)} {
		t.Run(name, func(t *testing.T) {
			fs := vfs.NewMem()
			j := open(t, fs, 1e8)
			note(j, 1, 5)
			j.Close()
			must(t, kv.WriteFile(fs, "/journal/00000001.tsv", append(onDisk(t, fs), tail...)))
			j = open(t, fs, 1e8)
			note(j, 6, 9)
			must(t, j.write())
			expect(t, ids(t, j, time.Time{}), 1, 9)
			if !j.Begins().IsZero() {
				t.Error("it claims to have dropped events")
			}
		})
	}
}

func TestAFailingDiskLosesNoEventAndRepeatsNone(t *testing.T) {
	for k, reached := int64(1), true; reached; k++ {
		var operations atomic.Int64
		var armed atomic.Bool
		fs := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(errorfs.Op) error {
			if armed.Load() && operations.Add(1) == k {
				return errors.New("the disk has failed")
			}
			return nil
		}))
		j := open(t, fs, 64_000)
		armed.Store(true)
		note(j, 1, 150)
		if j.write() != nil {
			must(t, j.write())
		}
		armed.Store(false)
		reached = operations.Load() >= k
		j.Close()
		expect(t, ids(t, open(t, fs, 64_000), time.Time{}), 1, 150)
	}
}

func TestAFullDiskIsLeftAloneAndTheLossIsNoted(t *testing.T) {
	fs := vfs.NewMem()
	fs.TestingSetDiskUsage(vfs.DiskUsage{TotalBytes: 1e12, AvailBytes: diskReserve - 1})
	j := open(t, fs, 1e8)
	long := Event{Kind: Accepted, Detail: strings.Repeat("x", maxText)}
	for range 3 * maxUnwritten / maxText {
		j.Note(long)
	}
	if err := j.write(); err == nil || len(onDisk(t, fs)) > 0 {
		t.Fatalf("a full disk gave %v, and was sent %d bytes", err, len(onDisk(t, fs)))
	}
	fs.TestingSetDiskUsage(vfs.DiskUsage{})
	must(t, j.write())
	if text := onDisk(t, fs); len(text) > 2*maxUnwritten+maxLine || !bytes.Contains(text, []byte("events were lost")) {
		t.Errorf("%d bytes were kept, and end in %q", len(text), text[len(text)-100:])
	}
}

func TestAPurgeReachesEveryLineAndOutlastsAPowerCut(t *testing.T) {
	fs := vfs.NewCrashableMem()
	j := open(t, fs, 64_000)
	note(j, 1, 200)
	j.Note(Event{Kind: Hidden, ID: id(1), Detail: "user1x"})
	must(t, j.write())
	note(j, 201, 202)
	j.Note(Event{Kind: Purged, ID: id(1)})
	must(t, j.Purge(id(1), id(202)))
	must(t, j.write())

	for _, disk := range []vfs.FS{fs, fs.CrashClone(vfs.CrashCloneCfg{})} {
		if text := string(onDisk(t, disk)); strings.Contains(text, "user1x") || strings.Contains(text, "user202x") {
			t.Error("a purged article's poster is on the disk")
		}
	}
	left := ids(t, j, time.Time{})
	expect(t, left[:len(left)-1], 2, 201)
	events, err := j.About(t.Context(), id(1), 10)
	must(t, err)
	for _, events := range [][]Event{events, j.Highlights().Latest} {
		if len(events) != 1 || events[0].Kind != Purged {
			t.Errorf("these are left: %+v", events)
		}
	}
}

func TestALongStoryKeepsItsEnds(t *testing.T) {
	j := open(t, vfs.NewMem(), 1e6)
	for n := range 100 {
		j.Note(Event{Kind: PeerDeferred, ID: id(1), Detail: fmt.Sprint(n)})
	}
	events, err := j.About(t.Context(), id(1), 4)
	var got []string
	for _, e := range events {
		got = append(got, e.Detail)
	}
	if err != nil || fmt.Sprint(got) != "[0 1 98 99]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAReasonLosesItsParticulars(t *testing.T) {
	for reason, want := range map[string]string{
		"no such newsgroup: local.staff,a.b":           "no such newsgroup: …",
		`"a \" b" is not a group name`:                 "… is not a group name",
		"437 Too old -- \"1 Jan 2001 00:00\"":          "437 Too old -- …",
		"filter 2 of this site matches":                "filter 2 of this site matches",
		"it has 17000000 bytes (the limit is 16 MB)":   "it has … bytes (the limit is … MB)",
		"you may not post to local.staff, so it stays": "you may not post to …, so it stays",
		"by the cancel <a@b>":                          "by the cancel …",
		"EMP rejected (md5)\x1b":                       "EMP rejected (…) ",
	} {
		if got := gist(reason); got != want {
			t.Errorf("%q gave %q, and not %q", reason, got, want)
		}
	}
}

func TestRefusalsAreBounded(t *testing.T) {
	all := make(Refusals)
	for n := range 2 * maxReasons {
		all.Add(Event{Kind: PeerRefused, Peer: fmt.Sprint("peer", n)})
	}
	if len(all) != maxReasons+1 || all.Commonest()[0] != (Refusal{}) || all[Refusal{}] != maxReasons {
		t.Errorf("%d reasons are kept, and %d articles have none", len(all), all[Refusal{}])
	}
}

func BenchmarkNote(b *testing.B) {
	j := Open(Config{FS: vfs.Default, Dir: b.TempDir(), Size: 256e6, Now: time.Now, Log: slog.Default()})
	defer j.Close()
	e := Event{
		Kind: Accepted, ID: "<20260102030405.12345.abcdef@news.example.org>", Via: Feed, Peer: "news.example.org",
		Address: netip.MustParseAddr("192.0.2.1"), Groups: []string{"comp.lang.c"}, Counts: Counts{Bytes: 2100},
	}
	for n := 0; b.Loop(); n++ {
		j.Note(e)
		if n%10_000 == 0 { // or the loop would outrun the disk, and measure the dropping of events
			must(b, j.write())
		}
	}
}
