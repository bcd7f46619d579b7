package trace

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

const (
	events = `event,node,site,start,end
trace,,,0,10h
node,c,nyu,,
outage,a,mit,1h,2h
disk,b,mit,3h,4h
outage,,nyu,9h,
`
	// These rows are invented.
	lanl = `System,nodes,nodenum,Prob Started,Prob Fixed,Hardware
3,3,0,6/21/2005 10:00,6/21/2005 11:00,Memory Dimm
3,3,2,6/21/2005 13:00,6/21/2005 15:00,Disk Drive
3,3,2,6/21/2005 16:00,6/21/2005 16:00,
4,1,0,6/20/2005 8:00,6/20/2005 9:00,
17,,,1/8/1997 8:40,1/8/1997 9:00,
`
	avt = "a\t2\t 0 3600 7200 36000\nb\t1\t 3600 7200\n"

	h = time.Hour
)

func read(t *testing.T, text string, systems ...int) (*Trace, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path, systems)
}

func mustRead(t *testing.T, text string, systems ...int) *Trace {
	t.Helper()
	trace, err := read(t, text, systems...)
	if err != nil {
		t.Fatalf("%v, reading:\n%s", err, text)
	}
	return trace
}

func expect(t *testing.T, got *Trace, length time.Duration, hosts ...Host) {
	t.Helper()
	if got.Length != length || !reflect.DeepEqual(got.Hosts, hosts) {
		t.Errorf("got  %v of %v\nwant %v of %v", got.Length, got.Hosts, length, hosts)
	}
}

func TestEachFormatIsKnownByItsContent(t *testing.T) {
	expect(t, mustRead(t, events), 10*h,
		Host{Name: "a", Site: "mit", Outages: []Span{{h, 2 * h}}},
		Host{Name: "b", Site: "mit", Outages: []Span{{3 * h, 4 * h}}, Wipes: []Wipe{{At: 3 * h}}},
		Host{Name: "c", Site: "nyu", Outages: []Span{{9 * h, forever}}})
	expect(t, mustRead(t, lanl, 3), 5*h,
		Host{Name: "3/0", Site: "3/0", Outages: []Span{{0, h}}},
		Host{Name: "3/2", Site: "3/2", Outages: []Span{{3 * h, 5 * h}}, Wipes: []Wipe{{At: 3 * h}}},
		Host{Name: "3/quiet-0", Site: "3/quiet-0"})
	expect(t, mustRead(t, avt), 10*h,
		Host{Name: "a", Site: "a", Outages: []Span{{h, 2 * h}}},
		Host{Name: "b", Site: "b", Outages: []Span{{0, h}, {2 * h, forever}}})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, clean := range []string{events, lanl, avt} {
		want := mustRead(t, clean)
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
		lines := strings.SplitAfter(clean, "\n")
		slices.Reverse(lines[1:])
		for _, text := range []string{
			"\ufeff" + clean, utf16, strings.ToUpper(clean), strings.Join(lines, ""), clean + clean,
			strings.ReplaceAll(clean, "\n", "\r\n"),
			strings.ReplaceAll(clean, "\n", "\n\n,,,\n# a \"remark\n"),
			strings.NewReplacer(",", ";", "\t", ";").Replace(clean),
			strings.ReplaceAll(clean, ",", "\t"),
			strings.ReplaceAll(clean, ",", " , "),
			"Failures, by node\nExported 2025-03-01\n\n" + clean,
			strings.NewReplacer("6/21/2005 ", "2005-06-21T", "6/20/2005", "6/20/05", "\n3,3,", "\n3.0,3e+00,").Replace(clean),
		} {
			expect(t, mustRead(t, text), want.Length, want.Hosts...)
		}
	}
}

func TestDatesAndOverlaps(t *testing.T) {
	got := mustRead(t, `node;event;start;end
a;outage;2025-03-01T03:00:00+01:00;2025-03-01 05:00
a;disk;2025-03-01T03:00Z;2025-03-01 04:00:00
`+"u\u0308"+`;outage;2025-03-01 00:30;2025-03-01 01:00
ü;outage;2025-03-01;2025-03-01 01:00
a;outage;2025-03-01 05:00;2025-03-01 06:00`)
	expect(t, got, 6*h,
		Host{Name: "a", Site: "a", Outages: []Span{{2 * h, 6 * h}}, Wipes: []Wipe{{At: 3 * h}}},
		Host{Name: "ü", Site: "ü", Outages: []Span{{0, h}}})
}

func TestSkip(t *testing.T) {
	got, err := mustRead(t, avt).Skip(90 * time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	if f := got.Facts(); got.Length != 510*time.Minute || f.Outages != 1 || got.Hosts[0].Outages[0] != (Span{0, h / 2}) {
		t.Errorf("got %+v", got)
	}
}

func TestSkippedRowsAreCounted(t *testing.T) {
	notes := mustRead(t, "A title\n"+lanl+"#N/A,3,0,,,").Notes
	for _, want := range []string{
		"Skipped 1 row, starting with line 1: it comes before the data.",
		"Skipped 1 row, starting with line 5: the outage has no length.",
		"Skipped 1 row, starting with line 7: no node is named.",
		"Skipped 1 row, starting with line 8: it begins with #.",
	} {
		if !slices.Contains(notes, want) {
			t.Errorf("%q lacks %q", notes, want)
		}
	}
}

func TestFaultsNameTheLine(t *testing.T) {
	const id = "000102030405060708090a0b0c0d0e0f"
	for text, want := range map[string]string{
		"\n":                 "the file is empty",
		"\nDear diary\n":     "line 2: not a trace",
		"event,node,start\n": `line 1: the header has no column "end"`,
		"event,node,start,end\noutage,a,45718.4,45719\n": "line 2: all times look like a spreadsheet's",
		"event,node,start,end\nnode,a\n":                 "line 1: no time passes",
		events + "crash,a,,1,2":                          `line 7: "crash" is not an event`,
		events + "outage,a,,2h,1h":                       "line 7: the end (1h) is before the start (2h)",
		events + "outage,a,,1/2/2025,":                   `line 7: start: "1/2/2025" is not a time`,
		events + "outage,a,,-5,":                         `line 7: start: "-5" is not a time`,
		events + "outage,a,,2025-03-01,":                 "line 7: start: \"2025-03-01\" is not the kind of time that line 2 has",
		events + "outage,a,nyu,1,2":                      `line 7: the node "a" is at "nyu" here, and at "mit" above`,
		events + "outage,,cmu,1,2":                       `line 7: no node is at the site "cmu"`,
		events + "outage,,,1,2":                          "line 7: the row names no node",
		events + "outage,a,,1,5,2":                       "line 7: 6 cells under a header of 5",
		events + "outage,\"a,,1,2\n\n":                   "line 7: extraneous or missing \"",
		events + "node,z\xfcrich":                        "line 7: a name is not in UTF-8",
		events + "trace,,,0,1d":                          "line 7: line 2 gave the trace another start or end",
		lanl + "3,3,1,21/6/2005 1:00,,":                  `line 7: prob started: "21/6/2005 1:00" is not a date`,
		lanl + "3,3,1,6/2/2005,6/1/2005,":                "line 7: the problem was fixed (6/1/2005) before it started",
		lanl + "3,3,one,6/2/2005,6/3/2005,":              `line 7: nodenum: "one" is not a whole number`,
		avt + "c 2 0 10":                                 "line 3: the count of sessions is 2, each of two times, but 2 times follow",
		avt + "c 1 10 5":                                 "line 3: a session ends (5) before it starts (10)",
		avt + "c 1 0,5 NaN":                              `line 3: "0,5" is not a number of seconds`,

		"event,node,start,end,id\nnode,a,,," + id + "\nnode,b,,," + id: "line 3: the id " + id + ` is that of the node "a"`,
	} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := read(t, lanl, 5); err == nil || !strings.HasSuffix(err.Error(), "the systems are 3, 4") {
		t.Errorf("for a system that is not there, got %v", err)
	}
}
