//go:build interop

package interop

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// codeOfFiltersPage returns the page's blocks in one language.
func codeOfFiltersPage(t *testing.T, language string) (code string) {
	page, err := os.ReadFile("../../../docs/filters.md")
	tc.Must(t, err)
	for _, rest := range strings.Split(string(page), "```"+language+"\n")[1:] {
		block, _, _ := strings.Cut(rest, "```")
		code += block
	}
	return code
}

func TestTheRecipeForFiltersRunsAsWritten(t *testing.T) {
	built, err := filepath.Abs(program)
	tc.Must(t, err)
	t.Setenv("PATH", filepath.Dir(built)+":"+os.Getenv("PATH"))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-ec", codeOfFiltersPage(t, "sh"))
	shell.Dir = t.TempDir()
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	shell.WaitDelay = time.Second
	output, err := shell.CombinedOutput()
	if shell.Process != nil {
		_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // the nodes that a failure has left
	}

	rest := string(output)
	for _, want := range []string{"240 <2@example.com>", "441 too many copies", "240 <4@example.com>", "too many copies", "441 not that one"} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found || err != nil {
			t.Fatalf("want no error and %q; got %v, after:\n%s", want, err, output)
		}
	}
}
