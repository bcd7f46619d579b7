//go:build interop

package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const staffRules = `
[[access]]
directory_groups = ["STAFF"]
read = "*"
post = "*"
[[access]]
users = ["Bob", "carol", "o*(x)\\", "local"]
read = "local.test"
max_connections = 40
`

// campusSites returns sites with the group local.staff, which home shows only to the directory's staff.
func campusSites(t *testing.T, table string) (home, away *site) {
	home, away = twoSites(t, table+staffRules)
	away.do("", "group", "add", "local.staff")
	home.do("sesame\n", "user", "add", "local")
	home.dial().LogIn("local", "sesame", "281").Await("GROUP local.test", "211")
	return home, away
}

func (s *site) loginsAreInTrouble() bool {
	said, _ := exec.Command(program, "status", "--data", s.data).CombinedOutput() // trouble sets the exit status
	if strings.Contains(string(said), searchPassword) {
		s.t.Errorf("status shows the directory's password:\n%s", said)
	}
	return strings.Contains(string(said), "some logins cannot be checked")
}

func openTinAs(t *testing.T, s *site, user string) terminal {
	dir := t.TempDir()
	write(t, filepath.Join(dir, ".newsrc"), "local.staff:\n")
	tc.Must(t, os.WriteFile(filepath.Join(dir, ".newsauth"), []byte("127.0.0.1 sesame "+user+"\n"), 0o600))
	tc.Must(t, os.Mkdir(filepath.Join(dir, ".tin"), 0o700))
	write(t, filepath.Join(dir, ".tin", "attributes"), "scope=*\nfrom=Reader <reader@usenet.test.org>\n")
	return openTerminal(t, dir, fmt.Sprintf("NNTPSERVER=127.0.0.1 tin -r -A -p %d", s.port))
}

func TestTinLogsInThroughSlapd(t *testing.T) {
	directory := startSlapd(t)
	home, away := campusSites(t, directory.table("ldap"))
	away.dial().Post("local.staff", "Does it work?", "Subject: A question")
	home.dial().LogIn("alice", "sesame", "281").Await("GROUP local.staff", "211 1")

	term := openTinAs(t, home, "Alice")
	term.on(`1 +local.staff`, "Enter")
	term.on(`A question`, "Enter")
	term.on(`Does it work\?`, "f")
	term.on(`p=post`, "p")
	expectStaffArticle(t, away, 2, "User-Agent: tin", "Cancel-Lock: ")
	home.dial().LogIn("bob", "sesame", "281").Expect("GROUP local.staff", "411")

	directory.stop()
	openTinAs(t, home, "dora").on(`Authorization failed`) // its words for any reply but 281
	c := home.dial()
	for range 12 {
		c.LogIn("dora", "sesame", "403")
	}
	home.dial().LogIn("local", "sesame", "281")
	if !home.loginsAreInTrouble() {
		t.Error("status does not show the trouble")
	}
	directory.start()
	tc.Await(t, "the trouble has cleared", func() bool { return !home.loginsAreInTrouble() })
	c.LogIn("dora", "sesame", "281").Expect("GROUP local.staff", "211") // by a posixGroup
}

func TestSlapdsNamesAndBinds(t *testing.T) {
	directory := startSlapd(t)
	home, _ := campusSites(t, directory.table("ldaps"))
	for _, name := range []string{"*", "al*", "alice)(uid=*", `\61lice`, "twin", "nobody", "LOCAL"} {
		home.dial().LogIn(name, "sesame", "481")
	}
	home.dial().LogIn("alice", "guess", "481")
	home.dial().Expect("AUTHINFO SASL PLAIN AGFsaWNlAA==", "481") // alice, with no password
	home.dial().LogIn(`o*(x)\`, "sesame", "281").Expect("GROUP local.test", "211")
	home.dial().LogIn("alias", "sesame", "281").Expect("GROUP local.test", "211") // carol's other name

	c := home.dial().LogIn("ALICE", "sesame", "281")
	c.Await("GROUP local.staff", "211")
	cancel := "Control: cancel " + c.Post("local.test", "x")
	home.dial().LogIn("dora", "sesame", "281").Submit(tc.Proto("local.test", "x", cancel), "441")
	home.dial().LogIn("alice", "sesame", "281").Submit(tc.Proto("local.test", "x", cancel), "240")

	// While the directory is frozen, the logins pile up, and others go by.
	tc.Must(t, directory.cmd.Process.Signal(syscall.SIGSTOP))
	var downloader []*tc.Conn
	for range 40 {
		c := home.dial()
		c.Expect("AUTHINFO USER bob", "381")
		c.Write("AUTHINFO PASS sesame\r\n")
		downloader = append(downloader, c)
	}
	home.dial().LogIn("local", "sesame", "281")
	tc.Must(t, directory.cmd.Process.Signal(syscall.SIGCONT))
	for _, c := range downloader {
		c.Want("281")
	}
	if binds := directory.binds("bob"); binds != 1 {
		t.Errorf("40 connections were %d binds", binds)
	}
	home.dial().LogIn("BOB", "sesame", "502 Too many connections")
}

func TestConfigCheckTriesSlapd(t *testing.T) {
	directory := startSlapd(t)
	stranger, _ := tc.Certificate(t, t.TempDir(), "stranger")
	wrongPassword := write(t, filepath.Join(t.TempDir(), "password"), "not "+searchPassword)
	for _, scheme := range []string{"ldap", "ldaps"} {
		other := strings.NewReplacer("ldaps:", "ldap:", "ldap:", "ldaps:").Replace(scheme + ":")
		for _, c := range []struct{ right, wrong, want string }{
			{"", "", "is valid"},
			{directory.url(scheme), scheme + "://" + loopback(freePorts(t)), "line 2: ldap.url: cannot reach"},
			{scheme + ":", other, "line 2: ldap.url: "},
			{directory.path("cert.pem"), stranger, "line 3: ldap.ca_file: no trusted authority"},
			{"127.0.0.1", "127.0.0.2", "line 2: ldap.url: the certificate"},
			{directory.path("password"), wrongPassword, "line 4: ldap.bind_dn: "},
			{"ou=people", "ou=peeple", "line 6: ldap.user_base: cannot search"},
			{"ou=groups", "ou=grups", "line 7: ldap.group_base: cannot search"},
			{"group_base", "user_filter = '(uuid={user})'\ngroup_base", "line 7: ldap.user_filter: (uuid=*) finds nobody"},
			{"group_base", "user_filter = '(uid={user})'\nname_attribute = 'mail'\ngroup_base", "line 8: ldap.name_attribute: "},
			{"STAFF", "stuff", `the directory group "stuff"`},
			{"STAFF", "STAFF ", `"STAFF ", but the directory spells it`},
			{"group_base", "group_filter = '(membr={dn})'\ngroup_base", "line 7: ldap.group_filter: (membr={dn}) does not find the group"},
		} {
			text := strings.Replace(directory.table(scheme)+staffRules, c.right, c.wrong, 1)
			said, err := exec.Command(program, "config", "check", write(t, directory.path("check.toml"), text)).CombinedOutput()
			if !strings.Contains(string(said), c.want) || (err == nil) != (c.wrong == "") || strings.Contains(string(said), searchPassword) {
				t.Errorf("%s, with %q: %v: %s", scheme, c.wrong, err, said)
			}
		}
	}
}

func TestCkpasswdIsCarriedOverAndLogsIn(t *testing.T) {
	useUnpackedLibraries(t)
	etc, out := t.TempDir(), t.TempDir()
	passwords := write(t, filepath.Join(etc, "passwords"), "ann:"+run(t, "open sesame", "openssl", "passwd", "-6", "-stdin"))
	write(t, filepath.Join(etc, "inn.conf"), "pathbin: "+innFiles+"/usr/lib/news/bin\n")
	write(t, filepath.Join(etc, "readers.conf"),
		"auth all {\n auth: \"ckpasswd -f "+passwords+"\"\n}\naccess ann {\n users: ann\n newsgroups: *\n}\n")
	run(t, "", program, "config", "import-inn", etc, "--out", out)
	settings := filepath.Join(out, "usenetdht.toml")
	run(t, "", program, "config", "check", settings)

	home := startSite(t, "news.example.edu", nil, "", "--config", settings)
	home.do("", "group", "add", "local.test")
	home.dial().LogIn("ann", "guess", "481").LogIn("bob", "open sesame", "481")
	home.dial().LogIn("ann", "open sesame", "281").Post("local.test", "hello")
}
