package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/chord"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// twoDisks is the example in docs/durability.md. Node a has fetched two and a half objects when b fails.
func twoDisks(t *testing.T, name string) []string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	tc.Must(t, os.WriteFile(path, []byte("event,node,start,end\ntrace,,0,1000\ndisk,a,100,200\ndisk,b,225,300\n"), 0o600))
	return []string{"simulate", "--trace", path, "--objects", "3", "--object-size", "10MB", "--bandwidth", "1MB"}
}

func TestSimulateCountsWhatIsLost(t *testing.T) {
	var report struct {
		Lost     int
		Variants []struct {
			Lost        int
			RepairBytes float64 `json:"repair_bytes"`
		}
	}
	output := succeed(t, append(twoDisks(t, "trace.csv"), "--json", "--strategy", "passing-tone,none", "--runs", "2")...)
	tc.Must(t, json.Unmarshal([]byte(output), &report))
	if got := fmt.Sprint(report); got != "{2 [{2 4.5e+07} {6 0}]}" {
		t.Errorf("got %s from\n%s", got, output)
	}
}

func TestSimulateWritesAReport(t *testing.T) {
	out := filepath.Join(t.TempDir(), "new")
	output := succeed(t, append(twoDisks(t, "=<b>.csv"), "--out", out)...)
	if want := "passing-tone 2 256 1 0 74.16666% 45 MB 1.33 0 100.0% 0.0%"; !strings.Contains(strings.Join(strings.Fields(output), " "), want) {
		t.Errorf("the table lacks %q:\n%s", want, output)
	}
	for name, want := range map[string]string{
		"report.html": "<h1>Durability: =&lt;b&gt;.csv</h1>",
		"runs.csv":    "\n./=<b>.csv,passing-tone,2,256,1,3,0,0,1,0,4,1,45000000,0.7416",
		"copies.csv":  ",passing-tone,2,256,1,2,2\n",
		"traffic.csv": ",passing-tone,2,256,1,225,5000000\n",
		"bursts.csv":  ".csv,2,1\n",
	} {
		content, err := os.ReadFile(filepath.Join(out, name))
		tc.Must(t, err)
		if !strings.Contains(string(content), want) {
			t.Errorf("%s lacks %q", name, want)
		}
		if page := string(content); name == "report.html" && (strings.Count(page, "<svg") != 3 || strings.Contains(page, "<b>")) {
			t.Errorf("the report must have three charts, and no markup from the trace's name")
		}
	}
}

// Three nodes have room for 100 objects each, and hold 200 copies. One is away for five minutes, and 20 more objects follow.
func TestSimulateShowsWhatAnOutageCostsOnFiniteDisks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.csv")
	tc.Must(t, os.WriteFile(path, []byte("event,node,start,end\ntrace,,0,1d\noutage,a,10m,15m\nnode,b\nnode,c\n"), 0o600))
	type figures struct {
		Written, Deferred, Repairs int
		Dropped                    int `json:"spares_dropped"`
	}
	args := []string{"simulate", "--trace", path, "--objects", "100", "--writes", "20", "--object-size", "1kB", "--capacity", "100kB"}
	simulate := func(flags ...string) figures {
		var report struct{ Variants []struct{ Runs []figures } }
		tc.Must(t, json.Unmarshal([]byte(succeed(t, slices.Concat(args, flags, []string{"--json"})...)), &report))
		return report.Variants[0].Runs[0]
	}

	kept := simulate("--spares", "keep") // b and c fill with a's share
	if kept.Written != 100 || kept.Deferred != 20 || kept.Dropped != 0 || kept.Repairs < 50 {
		t.Errorf("keeping spares: %+v", kept)
	}
	dropped := simulate()
	if dropped.Written != 120 || dropped.Repairs != kept.Repairs || dropped.Dropped < 50 { // each frees a quarter at once
		t.Errorf("dropping spares: %+v", dropped)
	}
	if got := simulate("--clean-stops", "1"); got != (figures{Written: 120}) {
		t.Errorf("after a clean stop: %+v", got)
	}
	if got := simulate("--clean-stops", "1", "--repair-delay", "4m"); got != dropped {
		t.Errorf("after a stop that outlasts the delay: %+v", got)
	}

	output := strings.Join(strings.Fields(succeed(t, append(args, "--spares", "keep", "--clean-stops", "1", "--repair-delay", "0")...)), " ")
	for _, want := range []string{"holds 100kB, and keeps its spare copies", "repair delay of 0s", "WAITED DEFERRED DROPPED", "0.0% 20 20 0"} {
		if !strings.Contains(output, want) {
			t.Errorf("the output lacks %q:\n%s", want, output)
		}
	}
}

func TestSimulateGivesOneOutputForASeed(t *testing.T) {
	args := []string{"simulate", "--sites", "3", "--nodes", "5", "--objects", "50", "--length", "60d", "--runs", "3", "--json"}
	first := succeed(t, args...)
	if first != succeed(t, args...) || first == succeed(t, append(args, "--seed", "4")...) {
		t.Error("the output must depend on the seed, and on nothing else")
	}
	for _, want := range []string{`"synthetic": true`, fmt.Sprintf(`"virtual_nodes": %d,`, chord.ReferencePoints)} {
		if !strings.Contains(first, want) {
			t.Errorf("the output lacks %s:\n%s", want, first)
		}
	}
}

func TestSimulateRefusesNonsense(t *testing.T) {
	for flags, want := range map[string]string{
		"--strategy lazy":         "choose from passing-tone",
		"--replicas 2,0":          "replicas must be from 1 to 10, not 0",
		"--bandwidth 0":           "must be more than 0",
		"--outages 3":             "--outages describes a generated trace",
		"--sites 5 --nodes 3":     "every site needs a node",
		"--sites 3 --trace x":     "not both",
		"--sites 3 --writes 1e9":  "write fewer and larger ones",
		"--trace /no/such/file":   "no such file",
		"--sites 3 --skip 2y":     "cannot skip 2y of a trace that lasts 1y",
		"--sites 3 --outages NaN": "must be 0 or more",

		"--capacity 1MB":                    "a capacity of 1MB holds no object of 20MB",
		"--capacity lots":                   "is not a size",
		"--capacity 1TB --spares hoard":     `must be one of "drop","keep"`,
		"--spares keep":                     "needs --capacity",
		"--clean-stops 50":                  "the share of clean stops must be from 0 to 1, not 50",
		"--clean-stops NaN":                 "must be from 0 to 1",
		"--repair-delay 1h":                 "needs --clean-stops",
		"--clean-stops 1 --repair-delay 2y": "the repair delay, in days, must be from 0 to 365",
	} {
		refuse(t, want, append([]string{"simulate"}, strings.Fields(flags)...)...)
	}
}
