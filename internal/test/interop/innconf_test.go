//go:build interop

package interop

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/textproto"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

var probedGroups = []string{"comp.test", "local.test", "local.staff"}

// probeRights lists what a client at an address manages to do.
func probeRights(t *testing.T, port int, from, user string) (rights []string) {
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}
	socket, err := dialer.Dial("tcp", loopback(port))
	tc.Must(t, err)
	defer func() { _ = socket.Close() }()
	tc.Must(t, socket.SetDeadline(time.Now().Add(tc.Patience)))
	conn := textproto.NewConn(socket)
	ask := func(text string) string { // a server that has hung up answers nothing
		_, _ = socket.Write([]byte(text))
		reply, _ := conn.ReadLine()
		return (reply + "   ")[:3]
	}
	ask("") // reads the greeting
	if user != "" && (ask("AUTHINFO USER "+user+"\r\n") != "381" || ask("AUTHINFO PASS secret\r\n") == "481") {
		return probeRights(t, port, from, "") // a failed login costs nnrpd's client its rights, until it calls again
	}
	for _, group := range probedGroups {
		if ask("GROUP "+group+"\r\n") == "211" {
			rights = append(rights, "read "+group)
		}
		for right, header := range map[string]string{"post ": "", "approve ": "Approved: a@example.org\r\n"} {
			if ask("POST\r\n") == "340" && ask("From: a@example.org\r\nSubject: s\r\nNewsgroups: "+group+"\r\n"+header+"\r\nb\r\n.\r\n") == "240" {
				rights = append(rights, right+group)
			}
		}
	}
	slices.Sort(rights)
	return rights
}

// randomReaders returns a readers.conf. A murky one has things that cannot be carried over exactly.
func randomReaders(rng *rand.Rand, dir string, murky bool) (text string) {
	pick := func(from ...string) string { return from[rng.IntN(len(from))] }
	for range 1 + rng.IntN(3) {
		login, extra := `auth: "ckpasswd -f `+dir+`/one"`, ""
		if murky {
			extra = pick("", "require_encryption: true", `localaddress: "127.0.0.9"`, `auth: "ckpasswd -f `+dir+`/two"`)
		}
		text += fmt.Sprintf("auth a {\n hosts: %q\n %s\n %s\n %s\n}\n",
			pick("*", "*", "0.0.0.0/0", "127.0.1.*", "127.0.0.0/255.255.0.0", "127.0.[12].*")+pick("", "", ", !127.0.1.5", " !127.0.2.0/24", ",127.0.2.?"),
			pick("default: <a>", "default: <b>", login, login+"\n default: <a>"), pick("", "", "", "key: k", "default-domain: example.edu"), extra)
	}
	// nnrpd 2.7 gives more than its manual says: an identity that no block matches keeps what
	// it had, and one that may post but not read may post anywhere. We go by the manual.
	letters := "access: P"
	if !murky {
		letters = "access: R"
		text += "access a {\n read: comp.*\n}\naccess a {\n key: k\n newsgroups: comp.*\n}\n"
	}
	for range 2 + rng.IntN(3) {
		users := pick("*", "*,!<a>", "<a>", "<b>", "alice", "<b>,bob@example.edu")
		groups := func() string { return strconv.Quote(pick("*", "*,!local.*", "local.*,!*.staff", "!*", "*.test")) }
		text += fmt.Sprintf("access a {\n users: %q\n %s\n %s\n}\n", users,
			pick("newsgroups: "+groups(), "read: "+groups(), "read: "+groups()+"\n post: "+groups()),
			pick("", "", "", "key: k", "access: RPA", "access: RPA", letters, `reject_with: "no"`))
	}
	return text
}

func TestConvertedReadersGetWhatNnrpdGives(t *testing.T) {
	theirs := startINN(t, 0, probedGroups...)
	ours := startSite(t, "news.example.edu", nil, "")
	out := t.TempDir()
	etc, port := filepath.Join(theirs.dir, "etc"), freePorts(t)
	pidFile := filepath.Join(theirs.dir, "run", fmt.Sprintf("nnrpd-%d.pid", port))
	run(t, "", "sh", "-c", `"$@" >/dev/null 2>&1`, "sh", innScript, "run", theirs.dir, "nnrpd", "-D", "-n", "-b", "127.0.0.1", "-p", strconv.Itoa(port)) // -n: no DNS
	tc.Await(t, "nnrpd listens", func() bool {
		pid, _ := os.ReadFile(pidFile)
		return len(pid) > 0
	})
	t.Cleanup(func() { run(t, "", "sh", "-c", `kill "$(cat "$0")"; rm -f "$0"`, pidFile) })

	hash := run(t, "", "perl", "-e", `print crypt("secret", "ab")`)
	write(t, filepath.Join(etc, "one"), "alice:"+hash+"\nbob:"+hash+"\n")
	write(t, filepath.Join(etc, "two"), "bob:"+hash+"\n")
	ours.do("", append([]string{"group", "add"}, probedGroups...)...)
	ours.do("secret\n", "user", "add", "alice")
	ours.do("secret\n", "user", "add", "bob")
	ours.args = append(ours.args, "--config", filepath.Join(out, "usenetdht.toml"))

	granted := 0
	for seed := range uint64(tc.Scale(12, 90)) {
		murky := seed%3 == 2
		text := randomReaders(rand.New(rand.NewPCG(seed, 119)), etc, murky)
		write(t, filepath.Join(etc, "readers.conf"), text)
		run(t, "", program, "config", "import-inn", etc, "--out", out, "--force")
		ours.kill()
		ours.start()
		for _, from := range []string{"127.0.1.5", "127.0.1.6", "127.0.2.7", "127.3.0.1"} {
			for _, user := range []string{"", "alice", "bob"} {
				if user != "" && !strings.Contains(text, "/one") {
					continue // INN has no such user
				}
				got, want := probeRights(t, ours.port, from, user), probeRights(t, port, from, user)
				more := slices.ContainsFunc(got, func(right string) bool { return !slices.Contains(want, right) })
				granted += len(got)
				if more || !murky && len(got) < len(want) {
					t.Errorf("seed %d: %q from %s may %q, and with nnrpd %q\n%s", seed, user, from, got, want, text)
				}
			}
		}
	}
	t.Log(granted, "rights were granted")
	if granted == 0 {
		t.Error("nobody could do anything, so nothing was compared")
	}
}
