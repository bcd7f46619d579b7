package external

import (
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"
	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/config"
)

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(text string) (Sources, error) {
	news, err := config.ParseNews(text)
	if err != nil {
		return Sources{}, err
	}
	return Read(news.Logins, news.Access)
}

func shell(t *testing.T, script string, timeout time.Duration) Sources {
	t.Helper()
	p, err := findProgram("/bin/sh", []string{"-c", script})
	if err != nil {
		t.Fatal(err)
	}
	return Sources{program: p, timeout: timeout}
}

func check(t *testing.T, s Sources, a Attempt) (Account, error) {
	checker := s.NewChecker(t.Context(), time.Now, slog.New(slog.DiscardHandler))
	return checker.Check(a, func() (func(), bool) { return func() {}, true })
}

func TestWhatAProgramDoesIsAVerdictOrTrouble(t *testing.T) {
	for script, want := range map[string]string{
		`printf 'User:ann@staff\r\n'`:               "ann@staff",
		`printf 'noise\nuser:Ann'`:                  "Ann",
		`echo User:ann; exit 1`:                     ErrRefused.Error(),
		`true`:                                      ErrRefused.Error(),
		`printf 'User:a\033b\n'`:                    ErrRefused.Error(),
		`printf '%4087s\nUser:annette\n' ''`:        ErrRefused.Error(),
		`echo 'no server' >&2; exit 75`:             `auth_program: /bin/sh: exit status 75, after "no server"`,
		`grep Password >&2; exit 75`:                "auth_program: /bin/sh: exit status 75",
		`grep Authname >&2; exit 75`:                "auth_program: /bin/sh: exit status 75",
		`echo User:ann; kill -KILL $$`:              "auth_program: /bin/sh: signal: killed",
		`head -c 1000000 /dev/zero; echo; exit 127`: "auth_program: /bin/sh: exit status 127",
	} {
		account, err := check(t, shell(t, script, time.Minute), Attempt{User: "ann", Password: "sesame"})
		got := account.Name
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s gave %q, not %q", script, got, want)
		}
	}
	_, err := check(t, shell(t, "tail -f /dev/null", 20*time.Millisecond), Attempt{User: "ann", Password: "sesame"})
	if err == nil || !strings.Contains(err.Error(), "no answer within auth_timeout") {
		t.Errorf("a program that hangs gave %v", err)
	}
}

func TestAProgramReadsOnlyTheLinesOfTheProtocol(t *testing.T) {
	input := writeFile(t, "")
	anybody := shell(t, "cat >>"+input+"; echo User:ann", time.Minute)
	for _, bad := range []string{"", "x\r\nClientAuthname: root", "x\n.", "x\r", "x\x00", "x\u0085y", "x\u2028y", strings.Repeat("x", 231)} {
		for _, a := range []Attempt{{User: bad, Password: "p"}, {User: "ann", Password: bad}} {
			if _, err := check(t, anybody, a); !errors.Is(err, ErrRefused) {
				t.Errorf("%q gave %v", a, err)
			}
		}
	}
	_, err := check(t, anybody, Attempt{User: "ann", Password: "open s\xe9same", From: netip.MustParseAddr("192.0.2.7")})
	got, _ := os.ReadFile(input)
	const want = "ClientHost: 192.0.2.7\r\nClientIP: 192.0.2.7\r\nClientAuthname: ann\r\nClientPassword: open s\xe9same\r\n.\r\n"
	if err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
	if err := anybody.Probe(t.Context()); err == nil || !strings.Contains(err.Error(), "would let anybody in") {
		t.Errorf("the probe gave %v", err)
	}
}

func TestANameIsOnlyEverAValueInAFilter(t *testing.T) {
	s := search{filter: "(&(uid={user})(member={dn}))"}
	pieces := rapid.SliceOfN(rapid.SampledFrom([]string{"*", "(", ")", `\`, `\2a`, "=", "é", "a", "{user}", "{dn}", "\x00"}), 1, 8)
	rapid.Check(t, func(t *rapid.T) {
		values := []string{strings.Join(pieces.Draw(t, "user"), ""), strings.Join(pieces.Draw(t, "dn"), "")}
		filter, err := ldap.CompileFilter(s.filterFor(values[0], values[1]))
		if err != nil || len(filter.Children) != len(values) {
			t.Fatalf("got %v, %v", filter, err)
		}
		for i, part := range filter.Children {
			if part.Tag != ldap.FilterEqualityMatch || part.Children[1].Data.String() != values[i] {
				t.Fatalf("%q gave %s", values, s.filterFor(values[0], values[1]))
			}
		}
	})
}

func TestWrongSettingsAreNamed(t *testing.T) {
	const table = "[ldap]\nurl = 'ldaps://127.0.0.1'\nuser_base = 'o=campus'\n"
	const bound = table + "bind_dn = 'cn=news'\nbind_password_file = "
	for text, want := range map[string]string{
		"auth_program = '/no/such'":                                  "auth_program: ",
		"auth_program = '/bin/sh -c true'":                           "list its arguments in auth_args",
		"auth_args = ['-f']":                                         "auth_args needs auth_program",
		"[[ldap]]\nurl = 'a'":                                        "line 1: ",
		"[ldap]\nurl = 'http://a'\nuser_base = 'o=a'":                "ldap.url: ",
		"[ldap]\nurl = 'ldap://a:99999'\nuser_base = 'o=a'":          "ldap.url: ",
		"[ldap]\nurl = 'ldap://a'\nuser_base = 'people'":             "ldap.user_base: ",
		table + "user_filter = '(uid=%s)'":                           "must have {user}",
		table + "user_filter = '(&(uid={user})'":                     "check its parentheses",
		table + "name_attribute = 'u id'":                            "ldap.name_attribute: ",
		table + "group_base = 'o=a'\ngroup_filter = '(cn=*)'":        "ldap.group_filter: ",
		table + "ca_file = '" + writeFile(t, "text") + "'":           "holds no certificate",
		table + "bind_dn = 'cn=news'":                                "go together",
		bound + "'" + writeFile(t, "\n") + "'":                       "must hold one line",
		bound + "'/no/such'":                                         "ldap.bind_password_file: ",
		table + "[[access]]\ndirectory_groups = ['a']\nread = '*'\n": "[[access]] number 1: directory_groups needs",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", text, err, want)
		}
	}
}

func TestAPasswordFileIsReadAsEditorsSaveIt(t *testing.T) {
	for _, text := range []string{"a b", "a b\n", "\ufeffa b \r\n\r\n", "\xff\xfea\x00 \x00b\x00"} {
		if got, err := readPassword(writeFile(t, text)); got != "a b" {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

func TestAPasswordFileThatCkpasswdCannotReadIsNamed(t *testing.T) {
	present := writeFile(t, "#!/bin/sh\nexit 1\n")
	ckpasswd := filepath.Join(t.TempDir(), "ckpasswd")
	if err := os.Symlink(present, ckpasswd); err != nil {
		t.Fatal(err)
	}
	for args, named := range map[string]bool{"'-f', '/no/such'": true, "'-g', '-f/no/such'": true, "'-f', '" + present + "'": false, "": false} {
		s, err := read("auth_program = '" + ckpasswd + "'\nauth_args = [" + args + "]")
		if err != nil {
			t.Fatal(err)
		}
		err = s.Probe(t.Context())
		if (err != nil) != named || named && !strings.Contains(err.Error(), "/no/such") {
			t.Errorf("[%s] gave %v", args, err)
		}
	}
}
