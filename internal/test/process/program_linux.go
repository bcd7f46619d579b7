package process

import (
	"context"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A Program is the path of a usenetdht binary.
type Program string

// Run runs a command that must succeed, and returns its standard output.
func (p Program) Run(t testing.TB, input string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), tc.Patience)
	defer cancel()
	var complaints strings.Builder
	cmd := p.command(ctx, args)
	cmd.Stdin = strings.NewReader(input)
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s%s", p, args, err, output, &complaints)
	}
	return string(output)
}

// Refusal runs a command that must fail, and returns what it said.
func (p Program) Refusal(t testing.TB, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), tc.Patience)
	defer cancel()
	cmd := p.command(ctx, args)
	said, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("%s %q did not exit with 1: %v\n%s", p, args, err, said)
	}
	return string(said)
}

// command returns a process that cannot outlive the test, and that no USENETDHT_ variable reaches.
func (p Program) command(ctx context.Context, args []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, string(p), args...)
	cmd.Env = []string{}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}
