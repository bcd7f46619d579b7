package frontend_test

import (
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// An authenticator takes "sesame" from anybody, and calls them by their name less any "x-". It keeps
// a list of its runs. It waits while its folder has the file "held", and is in trouble while that has "down".
type authenticator struct {
	t   *testing.T
	dir string
}

const authenticatorScript = `input=$(tr -d '\r')
user=$(echo "$input" | sed -n 's/^ClientAuthname: //p')
echo "$user" >>"$0/runs"
while [ -e "$0/held" ]; do sleep 0.01; done
[ -e "$0/down" ] && exit 75
echo "$input" | grep -qx 'ClientPassword: sesame' && echo "User:${user#x-}"`

func newAuthenticator(t *testing.T) authenticator { return authenticator{t, t.TempDir()} }

func (a authenticator) settings() string {
	return fmt.Sprintf("auth_program = '/bin/sh'\nauth_args = ['-c', %q, %q]\nauth_timeout = '1m'\n", authenticatorScript, a.dir)
}

func (a authenticator) set(state string) (unset func()) {
	path := filepath.Join(a.dir, state)
	tc.Must(a.t, os.WriteFile(path, nil, 0o600))
	return func() { tc.Must(a.t, os.Remove(path)) }
}

func (a authenticator) runs(user string) int {
	list, _ := os.ReadFile(filepath.Join(a.dir, "runs"))
	return strings.Count(string(list), user+"\n")
}

// beginLogin leaves the last reply to be read.
func beginLogin(c *tc.Conn, user, password string) *tc.Conn {
	c.Expect("AUTHINFO USER "+user, "381")
	c.Write("AUTHINFO PASS " + password + "\r\n")
	return c
}

func setPolicy(t *testing.T, site *tc.Site, text string) {
	t.Helper()
	policy, err := frontend.ParsePolicy(text, slog.Default())
	tc.Must(t, err)
	tc.Must(t, site.News().SetPolicy(policy))
}

func inTrouble(site *tc.Site, why string) bool {
	return strings.Contains(fmt.Sprint(site.Status().Notes), "some logins cannot be checked: "+why)
}

func TestFortyConnectionsAreOneCheckAndDelayNobody(t *testing.T) {
	program := newAuthenticator(t)
	cluster, site := configured(t, program.settings()+"# alice")
	site.Dial().LogIn("dora", "sesame", "281")
	release := program.set("held")
	var waiting []*tc.Conn
	for range 40 {
		waiting = append(waiting, beginLogin(site.Dial(), "carol", "sesame"))
	}
	tc.Await(t, "the program runs", func() bool { return program.runs("carol") > 0 })
	as(site.Dial(), "alice")
	site.Dial().LogIn("dora", "sesame", "281")
	release()
	for _, c := range waiting {
		c.Want("281")
	}
	if carol, dora := program.runs("carol"), program.runs("dora"); carol != 1 || dora != 1 {
		t.Errorf("the program ran %d times for carol, and %d for dora", carol, dora)
	}

	site.Dial().LogIn("carol", "guess", "481")
	cluster.Advance(61 * time.Second)
	site.Dial().LogIn("carol", "sesame", "281")
	if runs := program.runs("carol"); runs != 3 {
		t.Errorf("after a guess, and a minute, the program has run %d times", runs)
	}
}

func TestTroubleIsNoWrongPasswordAndClearsByItself(t *testing.T) {
	program := newAuthenticator(t)
	_, site := configured(t, program.settings())
	mend := program.set("down")
	c := site.Dial()
	for range 12 { // past the limits of a connection and of an account
		c.LogIn("carol", "sesame", "403")
	}
	if !inTrouble(site, "auth_program: /bin/sh: exit status 75") {
		t.Errorf("status says %q", site.Status().Notes)
	}
	mend()
	tc.Await(t, "the trouble has cleared", func() bool { return !inTrouble(site, "") })
	c.LogIn("carol", "sesame", "281")
}

func TestGuessesAreLimitedInEverySpellingAndAtOnce(t *testing.T) {
	program := newAuthenticator(t)
	_, site := configured(t, program.settings())
	release := program.set("held")
	var waiting []*tc.Conn
	for i := range 3 {
		waiting = append(waiting, beginLogin(site.Dial(), "carol", fmt.Sprint(i)))
	}
	tc.Await(t, "the program runs", func() bool { return program.runs("carol") == 3 })
	site.Dial().LogIn("carol", "a fourth", "403")
	release()
	for _, c := range waiting {
		c.Want("481")
	}
	for _, name := range []string{"Carol", "cArol", "caRol", "carOl", "caroL", "CAROL", "ｃarol"} {
		site.Dial().LogIn(name, "guess", "481 Authentication failed")
	}
	site.Dial().LogIn("carol", "sesame", "481 Too many")
}

func TestNamesOfLocalAndPeerAccountsAreNotGivenAway(t *testing.T) {
	program := newAuthenticator(t)
	_, site := configured(t, program.settings()+`
[[access]]
users = ["alice", "carol"]
read = "*"
[[peer]]
name = "upstream.example"
user = "feeder"
`)
	for _, name := range []string{"alice", "Alice", "x-alice", "x-ALICE", "feeder", "x-feeder"} {
		site.Dial().LogIn(name, "sesame", "481")
	}
	site.Dial().LogIn("x-carol", "sesame", "281").Expect("GROUP local.test", "211")
	site.Dial().LogIn("Carol", "sesame", "281").Expect("GROUP local.test", "502")

	setPolicy(t, site, "")
	site.Dial().LogIn("x-carol", "sesame", "481")
}

func TestASilentDirectoryIsTroubleAndNoLaterSourceIsAsked(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	tc.Must(t, err)
	t.Cleanup(func() { _ = silent.Close() })
	program := newAuthenticator(t)
	settings := strings.Replace(program.settings(), "'1m'", "'1s'", 1) + "[ldap]\nuser_base = 'o=campus'\n"
	url := "ldap://" + silent.Addr().String()
	_, site := configured(t, settings+"url = '"+url+"'")
	tc.Await(t, "status tells, before any login", func() bool { return inTrouble(site, "ldap.url: "+url+": no answer") })

	setPolicy(t, site, settings+"url = 'ldaps://"+silent.Addr().String()+"'")
	site.Dial().LogIn("carol", "sesame", "403")
	if program.runs("carol") > 0 {
		t.Error("the program was asked")
	}
}
