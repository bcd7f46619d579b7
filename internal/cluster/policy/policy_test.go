package policy

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

const sample = `copies = 3
on_full = "recycle"
repair_delay = "90m"

[[rule]]
groups = "*"
min_crossposts = 3
keep = "1d"

[[rule]]
groups = "*.binaries.*,!*.d"
min_size = "100kB"
max_size = "1048576B"
keep = "10d"

[[rule]]
groups = "comp.*"
keep = "30d"
min_keep = "2d"
max_keep = "90d"

[[rule]]
groups = "news.*"
keep = "30d"
max_keep = "1y"

[[rule]]
groups = "local.*"
keep = "forever"
min_keep = "5d"
`

func read(t *testing.T, text string) (File, error) {
	path := filepath.Join(t.TempDir(), "policy.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestFirstRuleThatMatchesDecides(t *testing.T) {
	f, err := read(t, "\ufeff"+strings.ReplaceAll(sample, "\n", "\r\n"))
	encoded, _ := f.Encode(1)
	p, _ := Compile(encoded)
	if err != nil || Decode(encoded).String() != sample || !f.SparesSome() {
		t.Fatalf("%v; it came back as:\n%s", err, Decode(encoded))
	}
	now := time.Unix(1e9, 0)
	for _, c := range []struct {
		groups              string
		size, expires, want int // in days; 0 for none, and for ever
	}{
		{"comp.a comp.b comp.c", 1, 0, 1},
		{"comp.a alt.binaries.x", 100_000, 0, 10}, {"alt.binaries.x", 99_999, 0, 0}, {"alt.binaries.x", 2e6, 0, 0},
		{"alt.binaries.d", 2e5, 0, 0}, {"alt.binaries.x", 2e5, 50, 10},
		{"comp.a", 1, 0, 30}, {"comp.a", 1, -4, 2}, {"comp.a", 1, 7, 7}, {"comp.a", 1, 60, 60}, {"comp.a", 1, 999, 90},
		{"news.a", 1, 7, 30}, {"news.a", 1, 999, 365},
		{"local.a", 1, 0, 0}, {"local.a", 1, 1, 5}, {"local.a", 1, 999, 999},
	} {
		traits, want := article.Traits{Groups: strings.Fields(c.groups), Size: int64(c.size), Arrived: now}, merkle.Never
		if c.expires != 0 {
			traits.Expires = time.Unix(now.Unix()+int64(c.expires)*86400, 0)
		}
		if c.want != 0 {
			want = merkle.Expiry(now.Unix() + int64(c.want)*86400 + 1)
		}
		if got := p.Expiry(traits); got != want {
			t.Errorf("%+v: kept for %d s", c, int64(got)-now.Unix())
		}
	}
}

func TestRepairDelayIsTenMinutesUnlessItIsGiven(t *testing.T) {
	for line, want := range map[string]time.Duration{
		"":                    10 * time.Minute,
		"repair_delay = '0'":  0,
		"repair_delay = 0":    0,
		"repair_delay = '1h'": time.Hour,
	} {
		f, err := read(t, line+"\n[[rule]]\nkeep = '1d'")
		encoded, _ := f.Encode(1)
		if got := RepairDelay(encoded); err != nil || got != want {
			t.Errorf("%q gave %v, %v; want %v", line, got, err, want)
		}
	}
}

func TestFaultyPoliciesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "[[rule]] tables",
		"[[rule]]\ngroups = '*'": "rule 1: keep must be",
		"[[rule]]\nkeep = '0'":   "rule 1: keep must be",
		"[[rule]]\nkept = '1d'":  `line 2: unknown key "rule.kept"; the nearest is "rule.keep"`,
		"repair_delay = 'soon'":  `"soon" is not a duration`,
		"repair_delay = '-1m'":   `"-1m" is not a duration`,
		"repair_delay = 10":      `"10" is not a duration`,
		"repair_delay = '8d'\n[[rule]]\nkeep = '1d'":             `repair_delay must be from "0" to "7d", not "8d"`,
		"on_full = 'wrap'":                                       "on_full must be",
		"copies = 0\n[[rule]]\nkeep = '1d'":                      "copies must be from 1 to 5",
		"[[rule]]\nkeep = '1d'\ngroups = 'a,'":                   "rule 1: \"a,\" is not a wildmat",
		"[[rule]]\nkeep = '1d'\nmin_size = '2MB'\nmax_size = 10": "above its maximum",
	} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", text, err, want)
		}
	}
}
