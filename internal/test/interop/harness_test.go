//go:build interop

package interop

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const (
	program   = "../../../bin/usenetdht"
	innScript = "../../../scripts/inn"
	innName   = "inn.example.org"
)

// run runs a command to its end, and returns its output.
func run(t testing.TB, input string, command ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), tc.Patience) // cleanups use it too
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v\n%s", command, err, output)
	}
	return string(output)
}

func write(t testing.TB, path, text string) string {
	t.Helper()
	tc.Must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// freePorts returns a port that is free, as is the next. It is below those that
// the kernel hands out, so nothing takes it by chance.
func freePorts(t testing.TB) int {
	for ; nextPort < 32000; nextPort += 2 {
		a, errA := net.Listen("tcp", loopback(nextPort))
		b, errB := net.Listen("tcp", loopback(nextPort+1))
		for _, l := range []net.Listener{a, b} {
			if l != nil {
				_ = l.Close()
			}
		}
		if errA == nil && errB == nil {
			nextPort += 2
			return nextPort - 2
		}
	}
	t.Fatal("no ports are free")
	return 0
}

var nextPort = 24000

func loopback(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }

// A site is a process of the built program. Its TLS port, if it has one, is the next.
type site struct {
	t             testing.TB
	data, cluster string
	port          int
	args          []string
	cmd           *exec.Cmd
}

// startSite founds a cluster, or joins that of another site.
func startSite(t testing.TB, name string, member *site, config string, flags ...string) *site {
	t.Helper()
	s := &site{t: t, data: t.TempDir(), port: freePorts(t)}
	config = strings.ReplaceAll(config, "TLSADDR", loopback(s.port+1))
	s.args = []string{
		"serve", "--data", s.data, "--site", name, "--nntp", loopback(s.port), "--cluster", loopback(freePorts(t)), "--http=",
		"--config", write(t, filepath.Join(t.TempDir(), "usenetdht.toml"), config),
	}
	if member != nil {
		s.args = append(s.args, "--join", member.cluster, "--secret-file", filepath.Join(member.data, "cluster.secret"))
	}
	s.args = append(s.args, flags...)
	t.Cleanup(s.kill)
	return s.start()
}

func (s *site) kill() {
	_ = s.cmd.Process.Kill()
	_ = s.cmd.Wait()
}

// stop sends SIGTERM, and expects the site to end without an error.
func (s *site) stop() {
	tc.Must(s.t, s.cmd.Process.Signal(syscall.SIGTERM))
	tc.Must(s.t, s.cmd.Wait())
}

func (s *site) start() *site {
	t, cmd := s.t, exec.Command(program, s.args...)
	s.cmd, cmd.SysProcAttr = cmd, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	log, err := cmd.StderrPipe()
	tc.Must(t, errors.Join(err, cmd.Start()))
	var said string
	for lines := bufio.NewScanner(log); lines.Scan(); said = lines.Text() {
		if ready := regexp.MustCompile(`msg=ready .* cluster=(\S+)`).FindStringSubmatch(lines.Text()); ready != nil {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			s.cluster = ready[1]
			return s
		}
	}
	t.Fatalf("a site did not start: %s", said)
	return nil
}

func (s *site) do(input string, args ...string) string {
	return run(s.t, input, append(append([]string{program}, args...), "--data", s.data)...)
}

// compact may take longer than do allows.
func (s *site) compact() error {
	said, err := exec.CommandContext(s.t.Context(), program, "compact", "--data", s.data).CombinedOutput()
	if err != nil {
		return fmt.Errorf("compact: %w: %s", err, said)
	}
	return nil
}

func (s *site) dial() *tc.Conn { return tc.Dial(s.t, loopback(s.port)) }

// An inn is innd on its port, and nnrpd on the next.
type inn struct {
	t    testing.TB
	dir  string
	port int
}

// startINN has innfeed send every article to a port, unless that is 0.
func startINN(t testing.TB, feedTo int, groups ...string) *inn {
	t.Helper()
	dir, err := os.MkdirTemp("/var/tmp", "inn-") //nolint:usetesting // the user "news" must be able to reach it
	tc.Must(t, errors.Join(err, os.Chmod(dir, 0o755)))
	n := &inn{t, dir, freePorts(t)}
	command := []string{"env", fmt.Sprint("INN_SPOOL_MB=", innSpoolMB(t))}
	if feedTo != 0 {
		command = append(command, fmt.Sprint("INN_FEED_TO=", feedTo))
	}
	run(t, "", append(append(command, innScript, "start", dir, strconv.Itoa(n.port)), groups...)...)
	t.Cleanup(func() {
		run(t, "", innScript, "stop", dir)
		_ = os.RemoveAll(dir) // innfeed may still be writing its last log line
	})
	return n
}

func (n *inn) feeder() *tc.Conn { return tc.Dial(n.t, loopback(n.port)) }
func (n *inn) reader() *tc.Conn { return tc.Dial(n.t, loopback(n.port+1)) }

// twoSites returns sites with the group local.test.
func twoSites(t testing.TB, config string) (home, away *site) {
	away = startSite(t, "away.example.org", nil, "")
	away.do("", "group", "add", "local.test", "--description", "Test posts")
	return startSite(t, "home.example.org", away, config), away
}

// awaitPost waits for an article with a subject, and returns it.
func awaitPost(t testing.TB, s *site, subject string) string {
	t.Helper()
	c, found := s.dial(), ""
	tc.Await(t, "an article has the subject "+subject, func() bool {
		c.Expect("GROUP local.test", "211")
		found, _, _ = strings.Cut(c.Fetch("XPAT Subject 1- "+subject, "221"), " ")
		return found != ""
	})
	return c.Fetch("ARTICLE "+found, "220")
}

func innSpoolMB(t testing.TB) int {
	if _, benchmark := t.(*testing.B); benchmark {
		return 2500 + spoolTexts*4096>>20 // a cyclic buffer gives each article whole blocks
	}
	return 32
}
