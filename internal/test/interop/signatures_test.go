//go:build interop

package interop

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestSignaturesByGnuPG(t *testing.T) {
	dir := t.TempDir()
	gpg := func(input string, args ...string) string {
		return run(t, input, append([]string{"gpg", "--homedir", dir, "--batch", "--no-permission-warning", "--logger-file", "/dev/null", "--passphrase=", "--armor"}, args...)...)
	}
	t.Cleanup(func() { _ = exec.Command("gpgconf", "--homedir", dir, "--kill", "gpg-agent").Run() })
	gpg("", "--quick-generate-key", "admin@example.org", "rsa2048")
	key := write(t, filepath.Join(dir, "key.asc"), gpg("", "--export"))
	home, away := twoSites(t, fmt.Sprintf("[[control]]\ngroups = 'comp.*'\nkey = %q\n[[nocem]]\nkey = %[1]q", key))

	date, body := time.Now().Format(time.RFC1123Z), "For your newsgroups file:\ncomp.new\tNew.  \n\n-- \n.signature"
	armour := gpg(fmt.Sprintf("X-Signed-Headers: Subject,Control,Date,Sender\nSubject: A test\nControl: newgroup comp.new\nDate: %s\nSender:\n\n%s\n",
		date, strings.NewReplacer("  \n", "\n", " \n", "\n").Replace(body)), "--detach-sign", "--textmode")
	_, armour, _ = strings.Cut(armour, "\n\n")
	armour, _, _ = strings.Cut(armour, "\n-----END")
	newgroup := tc.Article("<newgroup@x>", "comp.new", body, "Control: newgroup comp.new", "Date: "+date, "Approved: x",
		"X-PGP-Sig: GnuPG Subject,Control,Date,Sender\n\t"+strings.ReplaceAll(armour, "\n", "\n\t"))
	c := away.dial()
	c.Feed(newgroup, "239")
	c.Await("GROUP comp.new", "211")

	spam := c.Post("local.test", "spam")
	home.dial().AwaitBody(spam, "spam")
	c.Post("local.test", gpg("@@BEGIN NCM HEADERS\nType: spam\nAction: hide\n@@BEGIN NCM BODY\n"+spam+"\tlocal.test\n@@END NCM BODY\n", "--clearsign"), "Subject: @@NCM")
	home.dial().Await("STAT "+spam, "430")
}

func TestCancelLocksByLibcanlock(t *testing.T) {
	home, _ := twoSites(t, "")
	c := home.dial()
	for _, scheme := range []string{"sha1", "sha256", "sha512"} {
		id := "<" + scheme + "@x>"
		element := func(kind string) string {
			return strings.TrimSpace(run(t, "secret", "canlock", "-a", scheme, kind, id))
		}
		c.Post("local.test", "x", "Message-ID: "+id, "Cancel-Lock: "+element("-l"))
		c.Post("local.test", "x", "Control: cancel "+id, "Cancel-Key: "+element("-k"))
		c.Expect("STAT "+id, "430")
	}
}
