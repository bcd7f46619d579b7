package innconf

import (
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/config"
)

// fataler is a testing.T or a rapid.T.
type fataler interface {
	Fatalf(format string, args ...any)
}

func must(t fataler, err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}

type files map[string]string

func (f files) writeTo(t fataler, dir string) string {
	for name, text := range f {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

// A converted is a Result as the node reads it.
type converted struct {
	Result
	settings  config.Settings
	retention *policy.Policy
}

func convertDir(t fataler, dir, scratch string) converted {
	result, err := Convert(dir, ServiceData)
	must(t, err)
	files{"out.toml": result.Settings, "policy.toml": result.Policy}.writeTo(t, scratch)
	c := converted{Result: result}
	c.settings, err = config.Load(filepath.Join(scratch, "out.toml"))
	must(t, err)
	file, err := policy.Read(filepath.Join(scratch, "policy.toml"))
	must(t, err)
	encoded, err := file.Encode(1)
	must(t, err)
	c.retention, err = policy.Compile(encoded)
	must(t, err)
	return c
}

func convert(t *testing.T, f files) converted {
	dir := t.TempDir()
	return convertDir(t, f.writeTo(t, dir), dir)
}

func fits(from []config.Source, addr string) bool {
	return len(from) == 0 || slices.ContainsFunc(from, func(s config.Source) bool { return s.Range.Contains(netip.MustParseAddr(addr)) })
}

// rule picks a client's table as docs/access.md says.
func (c converted) rule(t fataler, addr, user string) config.Access {
	if len(c.settings.Access) == 0 {
		t.Fatalf("with no [[access]] table, loopback may do anything")
	}
	for _, a := range c.settings.Access {
		if user != "" && (slices.Contains(a.Users, user) || slices.Contains(a.Users, "*")) && fits(a.From, addr) {
			return a
		}
	}
	for _, a := range c.settings.Access {
		if len(a.Users) == 0 && fits(a.From, addr) {
			return a
		}
	}
	return config.Access{}
}
