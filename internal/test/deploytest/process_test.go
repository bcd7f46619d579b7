//go:build deploy

package deploytest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// background starts a command, and returns its process and the file with its output.
// When the test ends, it is sent SIGTERM.
func background(t *testing.T, command ...string) (pid int, log string) {
	output, err := os.Create(filepath.Join(t.TempDir(), "log"))
	tc.Must(t, err)
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Stdout = output
	cmd.Stderr = output
	cmd.WaitDelay = patience
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	tc.Must(t, cmd.Start())
	finally(t, "tail", "-n", "40", output.Name())
	t.Cleanup(func() {
		_ = cmd.Wait() // it reports the signal
		_ = output.Close()
	})
	return cmd.Process.Pid, output.Name()
}

// A process is a node on this machine's loopback.
type process struct{ data, nntp, cluster string }

var readyLine = regexp.MustCompile(`msg=ready .*nntp=(\S+) .*cluster=(\S+)`)

// startProcess starts a node that has the group.
func startProcess(t *testing.T, program, host string, flags ...string) process {
	t.Helper()
	p := process{data: t.TempDir()}
	_, log := background(t, append([]string{
		program, "serve", "--data", p.data, "--nntp", host + ":0", "--cluster", host + ":0", "--http", host + ":0", "--cache", "0",
	}, flags...)...)
	eventually(t, "the node is ready", func() error {
		said, _ := os.ReadFile(log)
		addrs := readyLine.FindStringSubmatch(string(said))
		if addrs == nil {
			return fmt.Errorf("it said %q", said)
		}
		p.nntp, p.cluster = addrs[1], addrs[2]
		return nil
	})
	run(t, program, "group", "add", group, "--data", p.data)
	return p
}
