//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// gnusSession reads the first article of local.staff, and follows it up.
const gnusSession = `
(setq user-full-name "Ann"
      user-mail-address "ann@usenet.test.org"
      gnus-select-method '(nntp "127.0.0.1" (nntp-port-number %d))
      gnus-message-highlight-citation nil ; it recurses for ever in batch mode
      gnus-message-archive-group nil)
(gnus)
(gnus-group-read-group t t "local.staff")
(princ (format "Threads: %%d\n" (length gnus-newsgroup-threads)))
(gnus-summary-goto-article 1)
(princ (with-current-buffer gnus-article-buffer (buffer-string)))
(gnus-summary-followup nil)
(message-goto-body)
(insert "Typed in a real newsreader.\n")
(message-send-and-exit)
`

func TestGnusLogsInWhenItIsAsked(t *testing.T) {
	home, away := staffSites(t, "")
	question := staffThread(home, away)
	dir := t.TempDir()
	write(t, filepath.Join(dir, ".newsrc"), "local.staff:\n")
	// Without "force yes" here, Gnus logs in only if the server asks it to.
	authinfo := write(t, filepath.Join(dir, ".authinfo"), "machine 127.0.0.1 login ann password sesame\n")
	tc.Must(t, os.Chmod(authinfo, 0o600))
	session := write(t, filepath.Join(dir, "session.el"), fmt.Sprintf(gnusSession, home.port))

	said := run(t, "", "env", "HOME="+dir, "emacs", "--batch", "--quick", "--load", "gnus", "--load", session)
	if !strings.Contains(said, "Threads: 1\n") || !strings.Contains(said, "Does it work?") {
		t.Errorf("Gnus showed:\n%s", said)
	}
	expectStaffArticle(t, away, 3, "References: "+question, "User-Agent: Gnus", "Typed in a real newsreader.")
}
