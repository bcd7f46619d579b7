//go:build interop

package interop

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestOperationsPageRunsAsWritten(t *testing.T) {
	page, err := os.ReadFile("../../../docs/operations.md")
	tc.Must(t, err)
	var script strings.Builder
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(page, -1) {
		script.Write(block[1])
	}
	bin, err := filepath.Abs("../../../bin")
	tc.Must(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-exc", script.String())
	shell.Dir = t.TempDir()
	shell.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
	shell.SysProcAttr, shell.WaitDelay = &syscall.SysProcAttr{Setpgid: true}, time.Second
	said, err := shell.CombinedOutput()
	if shell.Process != nil {
		_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // the nodes that a failure has left
	}
	if err != nil {
		t.Fatalf("%v, after:\n%s", err, said[max(len(said)-4000, 0):])
	}
	for _, want := range []string{"240 <1@example.edu>", "is safe to switch off", "2 of 2 nodes confirmed", `"reason":"court order 26-117"`} {
		if !strings.Contains(string(said), want) {
			t.Errorf("it never said %q", want)
		}
	}
}
