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

// codeOf returns a page's blocks in one language.
func codeOf(t *testing.T, page, language string) (code string) {
	text, err := os.ReadFile("../../../docs/" + page)
	tc.Must(t, err)
	for _, rest := range strings.Split(string(text), "```"+language+"\n")[1:] {
		block, _, _ := strings.Cut(rest, "```")
		code += block
	}
	return code
}

// paste runs a page's commands in one shell, and looks for some texts, in order, in what they print.
func paste(t *testing.T, page string, texts ...string) {
	built, err := filepath.Abs(filepath.Dir(program))
	tc.Must(t, err)
	t.Setenv("PATH", built+":"+os.Getenv("PATH"))
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-ec", "trap 'echo \"failed: $BASH_COMMAND\"' ERR\n"+codeOf(t, page, "sh"))
	shell.Dir = t.TempDir()
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	shell.WaitDelay = time.Second
	output, err := shell.CombinedOutput()
	if shell.Process != nil {
		_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // the nodes that a failure has left
	}
	if err != nil {
		t.Fatalf("%v, after:\n%s", err, output)
	}
	rest := string(output)
	for _, text := range texts {
		var found bool
		if _, rest, found = strings.Cut(rest, text); !found {
			t.Fatalf("%q is missing, or out of order, in:\n%s", text, output)
		}
	}
}

// usePackages makes the unpacked slapd and INN work as if they were installed.
func usePackages(t *testing.T) {
	const news = innFiles + "/usr/lib/news"
	t.Setenv("PATH", strings.Join([]string{slapdFiles + "/usr/sbin", os.Getenv("PATH"), news + "/bin", news + "/bin/auth/passwd"}, ":"))
	useUnpackedLibraries(t)
	t.Setenv("PERL5LIB", relocatedINNModules(t)+":"+innFiles+"/usr/share/perl5")
	t.Setenv("INN_HOSTNAME", innName) // this machine's own may have no domain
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
	usePackages(t)
	paste(t, "logins.md", "news.toml is valid", "211 0 1 0 local.staff", "403 Logins cannot", "ldap.url: cannot reach")
}

func TestMailingListsPageRunsAsWritten(t *testing.T) {
	usePackages(t)
	paste(t, "mailing-lists.md",
		"211 2 1 2 local.lists.chess", "Approved: gateway@example.edu", "References: <1@lists.example.edu>\r\n", "\r\nIt is.\r\n")
}

func TestOperationsPageRunsAsWritten(t *testing.T) {
	paste(t, "operations.md", "240 <1@example.edu>", "is safe to switch off", "2 of 2 nodes confirmed", `"reason":"court order 26-117"`)
}

func TestFiltersPageRunsAsWritten(t *testing.T) {
	paste(t, "filters.md", "240 <2@example.com>", "441 too many copies", "240 <4@example.com>", "too many copies", "441 not that one")
}
