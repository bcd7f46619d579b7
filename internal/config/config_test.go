package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"
)

// load reads a file with this text, as "serve" does with these flags.
func load(t *testing.T, text string, flags ...string) (Settings, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "u.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var s Settings
	ctx, err := kong.Must(&s, kong.DefaultEnvars(EnvPrefix)).Parse(append(flags, "--config", path))
	if err == nil {
		err = s.Overlay(ctx)
	}
	if err == nil {
		err = s.Check()
	}
	return s, err
}

func TestFlagBeatsVariableBeatsFileBeatsDefault(t *testing.T) {
	t.Setenv("USENETDHT_SITE", "variable")
	t.Setenv("USENETDHT_MAX_AGE", "1w")
	s, err := load(t, "\ufeffsite = 'file'\r\nmax_age = '1d'\r\ncapacity = '2 TB'\r\ncache = 0\r\nretention = 0\r\nroles = ['frontend']\r\nsecret_file = 's'\r\nhttp = ''",
		"--site", "flag", "--roles", "storage")
	if err != nil || s.Site != "flag" || s.MaxAge.Duration != 7*day || s.Capacity != 2e12 || s.Cache != 0 || s.HTTP != "" ||
		!slices.Equal(s.Roles, []string{Storage}) || s.NNTP != "127.0.0.1:1119" ||
		s.Data != "./usenetdht-data" || s.SecretFile != filepath.Join(filepath.Dir(s.Config), "s") {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestFaultsNameTheirPlaceAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"# comment\n\ncapactiy = '1GB'":              `line 3: unknown key "capactiy"; the nearest is "capacity"`,
		"max-age = '1d'":                             `the nearest is "max_age"`,
		"\n[serve]\nsite = 'a'":                      `line 2: unknown key "serve"`,
		"site = 'a'\nsite = 'b'":                     `site is already defined`,
		"\nsite = mit":                               `line 2: `,
		"\ncapacity = 'lots'":                        `line 2: "lots" is not a size`,
		"capacity = '1,5TB'":                         `is not a size`,
		"capacity = 500":                             `give a unit`,
		"cache = -1":                                 `cache: -1 is negative`,
		"[[access]]\nread = '*'":                     `[[access]] number 1: it needs from or users`,
		"[[access]]\nfrom = ['10.0.0.0/33']":         `line 2: "10.0.0.0/33" is not an address`,
		"[[access]]\nusers = ['a']\nread = 'a b'":    `line 3: "a b" is not a wildmat`,
		"[[peer]]\nname = 'a'\nsned = '*'":           `line 3: unknown key "peer.sned"; the nearest is "peer.send"`,
		"[[peer]]\nname = 'a'\nto = 'a'":             `write HOST:PORT`,
		"[[filter]]\nheader = 'From'\nmatches = '('": `line 3: error parsing regexp`,
		"[[filter]]\naction = 'reject'":              `it has no condition`,
		"nntps = ':563'":                             `needs tls_cert`,
		"max_age = 10":                               `"10" is not a duration`,
		"roles = 'storage'":                          `line 1: the value should be a list`,
		"nntp = 119":                                 `line 1: the value should be text in quotes`,
		"roles = ['reader']":                         `give storage, frontend, or both`,
		"join = 'example.org'":                       `join: "example.org" is not an address`,
		"site = 'a b'":                               `cannot stand in Path`,
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", text, err, want)
		}
	}
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{"0": 0, "0s": 0, "90s": 90 * time.Second, "1d12h": 36 * time.Hour, "1.5 d": 36 * time.Hour} {
		var d Duration
		if err := d.UnmarshalText([]byte(text)); err != nil || d.Duration != want {
			t.Errorf("%q gave %v, %v", text, d, err)
		}
	}
	for _, text := range []string{"", " ", "5", "-1d", "1d0", "1M", "5ms", "999y"} {
		if new(Duration).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
