package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/test/transcript"
)

// The test binary is also the program, so that tests can run it as real processes.
func TestMain(m *testing.M) {
	if os.Getenv("RUN_AS_USENETDHT") != "" {
		main()
	}
	os.Exit(m.Run())
}

type process struct {
	t    *testing.T
	cmd  *exec.Cmd
	done chan struct{}

	transcript.Buffer // its output
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	return startWith(t, "", args...)
}

func startWith(t *testing.T, input string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*tc.Patience)
	p := &process{t: t, cmd: exec.CommandContext(ctx, os.Args[0], args...), done: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), "RUN_AS_USENETDHT=1", "GORACE=atexit_sleep_ms=0 halt_on_error=1")
	p.cmd.Stdin = strings.NewReader(input)
	p.cmd.Stdout = p
	p.cmd.Stderr = p
	tc.Must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		cancel()
		<-p.done
		if t.Failed() {
			t.Logf("%q said:\n%s", args, p)
		}
	})
	return p
}

// await waits for output that matches, and returns the submatches.
func (p *process) await(pattern string) []string {
	p.t.Helper()
	expression := regexp.MustCompile(pattern)
	tc.Await(p.t, "the output matches "+pattern, func() bool { return expression.MatchString(p.String()) })
	return expression.FindStringSubmatch(p.String())
}

func (p *process) exitCode() int {
	<-p.done
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) kill() {
	tc.Must(p.t, p.cmd.Process.Kill())
	<-p.done
}

func (p *process) terminate() {
	p.t.Helper()
	tc.Must(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	if code := p.exitCode(); code != 0 {
		p.t.Fatalf("exit code %d after SIGTERM", code)
	}
}

// succeed runs a command to its end, and returns its output.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	p := start(t, args...)
	if code := p.exitCode(); code != 0 {
		t.Fatalf("%q: exit code %d", args, code)
	}
	return p.String()
}

// refuse runs a command that must fail with one line, which holds want.
func refuse(t *testing.T, want string, args ...string) {
	t.Helper()
	p := start(t, args...)
	if p.exitCode() <= 0 || !strings.HasPrefix(p.String(), "usenetdht: ") || strings.Count(p.String(), "\n") != 1 || !strings.Contains(p.String(), want) {
		t.Fatalf("%q: exit code %d and %q; want one line with %q", args, p.exitCode(), p, want)
	}
}

// A site is a data folder and the addresses to serve it on.
type site struct {
	*process
	t                               *testing.T
	name, data, nntp, cluster, http string
}

func newSite(t *testing.T, name string) *site {
	addr := tc.Host() + ":0"
	return &site{t: t, name: name, data: filepath.Join(t.TempDir(), "data"), nntp: addr, cluster: addr, http: addr}
}

func (s *site) command(extra ...string) []string {
	return append([]string{
		"serve", "--data", s.data, "--site", s.name, "--nntp", s.nntp, "--cluster", s.cluster, "--http", s.http, "--capacity", "1GB",
	}, extra...)
}

func (s *site) serve(extra ...string) *site {
	s.t.Helper()
	s.process = start(s.t, s.command(extra...)...)
	return s.awaitReady()
}

func (s *site) awaitReady() *site {
	s.t.Helper()
	addrs := s.await(`msg=ready .* nntp=(\S+) cluster=(\S+) http=(\S+)`)
	s.nntp = addrs[1]
	s.cluster = addrs[2]
	s.http = addrs[3]
	return s
}

func (s *site) secret() string { return filepath.Join(s.data, "cluster.secret") }

// invitation returns the flags that join this site's cluster.
func (s *site) invitation() []string {
	return []string{"--join", s.cluster, "--secret-file", s.secret()}
}

func (s *site) dial() *tc.Conn { return tc.Dial(s.t, s.nntp) }

func (s *site) do(args ...string) string {
	s.t.Helper()
	return succeed(s.t, append(args, "--data", s.data)...)
}
