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

// pasteWithPackages runs a page's commands in one shell, where the unpacked slapd and INN work as
// if they were installed, and looks for texts in what they print.
func pasteWithPackages(t *testing.T, page string, texts ...string) {
	source, err := os.ReadFile("../../../docs/" + page)
	tc.Must(t, err)
	var commands string
	for _, rest := range strings.Split(string(source), "```sh\n")[1:] {
		block, _, _ := strings.Cut(rest, "```")
		commands += block
	}
	built, err := filepath.Abs(filepath.Dir(program))
	tc.Must(t, err)
	const news = innFiles + "/usr/lib/news"
	t.Setenv("PATH", strings.Join([]string{built, slapdFiles + "/usr/sbin", os.Getenv("PATH"), news + "/bin", news + "/bin/auth/passwd"}, ":"))
	useUnpackedLibraries(t)
	t.Setenv("PERL5LIB", relocatedINNModules(t)+":"+innFiles+"/usr/share/perl5")
	t.Setenv("INN_HOSTNAME", innName) // this machine's own may have no domain

	ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
	defer cancel()
	bash := exec.CommandContext(ctx, "bash", "-exc", commands)
	bash.Dir = t.TempDir()
	bash.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	bash.WaitDelay = time.Second
	var output strings.Builder
	bash.Stdout = &output
	bash.Stderr = &output
	tc.Must(t, bash.Start())
	t.Cleanup(func() { _ = syscall.Kill(-bash.Process.Pid, syscall.SIGKILL) })
	if err := bash.Wait(); err != nil {
		t.Fatalf("%v, after:\n%s", err, &output)
	}
	for _, text := range texts {
		if !strings.Contains(output.String(), text) {
			t.Errorf("%q is not in:\n%s", text, &output)
		}
	}
}

// relocatedINNModules returns a folder with a copy of the one Perl module that knows where INN is.
func relocatedINNModules(t *testing.T) string {
	module, err := os.ReadFile(innFiles + "/usr/share/perl5/INN/Config.pm")
	tc.Must(t, err)
	dir := t.TempDir()
	tc.Must(t, os.Mkdir(filepath.Join(dir, "INN"), 0o700))
	write(t, filepath.Join(dir, "INN", "Config.pm"), strings.ReplaceAll(string(module), "/usr/lib/news", innFiles+"/usr/lib/news"))
	return dir
}

func TestLoginsPageRunsAsWritten(t *testing.T) {
	pasteWithPackages(t, "logins.md", "news.toml is valid", "211 0 1 0 local.staff", "403 Logins cannot", "ldap.url: cannot reach")
}

func TestMailingListsPageRunsAsWritten(t *testing.T) {
	pasteWithPackages(t, "mailing-lists.md",
		"211 2 1 2 local.lists.chess", "References: <1@lists.example.edu>\r\n", "Approved: gateway@example.edu", "\r\nIt is.\r\n")
}
