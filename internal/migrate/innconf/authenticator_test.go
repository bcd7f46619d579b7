package innconf

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTheFirstAuthenticatorIsCarriedOver(t *testing.T) {
	bin := t.TempDir()
	radius := filepath.Join(bin, "auth", "passwd", "radius")
	must(t, os.MkdirAll(filepath.Dir(radius), 0o700))
	must(t, os.WriteFile(radius, nil, 0o700))
	const rules = "access a {\n users: alice\n read: *\n}\n"

	c := convert(t, files{"inn.conf": "pathbin: " + bin, "readers.conf": "auth a {\n auth: \"radius -f /etc/r.conf\"\n}\n" + rules})
	if c.settings.AuthProgram != radius || !slices.Equal(c.settings.AuthArgs, []string{"-f", "/etc/r.conf"}) {
		t.Errorf("got %+v", c.settings.Logins)
	}
	if !c.rule(t, "192.0.2.1", "alice").Read.Match("a.b") || c.rule(t, "192.0.2.1", "bob").Read.Match("a.b") {
		t.Errorf("only alice may read, but got:\n%s", c.Settings)
	}

	c = convert(t, files{"inn.conf": "pathbin: " + bin, "readers.conf": "auth a {\n auth: absent\n auth: radius\n}\n" + rules})
	for _, want := range []string{"#auth_program = ", "line 2: auth: ", "line 3: auth: only one program"} {
		if !strings.Contains(c.Settings, want) || c.settings.AuthProgram != "" {
			t.Errorf("%q is not in:\n%s", want, c.Settings)
		}
	}
}
