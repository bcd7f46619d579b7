//go:build interop

package interop

import (
	"fmt"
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

// A terminal is a program in a tmux server of its own.
type terminal struct {
	t      *testing.T
	socket string
}

// editor stands in for a user's editor: it adds a line to the file that is its last argument.
const editor = "#!/bin/sh\nfor file; do :; done\necho 'Typed in a real newsreader.' >> \"$file\"\n"

func openTerminal(t *testing.T, home, command string) terminal {
	term := terminal{t, filepath.Join(home, "tmux")}
	path := write(t, filepath.Join(home, "editor"), editor)
	tc.Must(t, os.Chmod(path, 0o755))
	pane := term.tmux("new-session", "-d", "-P", "-F", "#{pane_pid}", "-x", "120", "-y", "40",
		fmt.Sprintf("env HOME=%s EDITOR=%s VISUAL=%[2]s LC_ALL=C.UTF-8 %s; sleep 60", home, path, command))
	group, err := strconv.Atoi(strings.TrimSpace(pane))
	tc.Must(t, err)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(term.screen())
		}
		_ = syscall.Kill(-group, syscall.SIGKILL) // tin outlives its terminal, and spins
		_ = exec.Command("tmux", "-S", term.socket, "kill-server").Run()
	})
	return term
}

func (term terminal) tmux(args ...string) string {
	return run(term.t, "", append([]string{"tmux", "-S", term.socket, "-f", "/dev/null"}, args...)...)
}

func (term terminal) screen() string { return term.tmux("capture-pane", "-p") }

// on waits until the screen matches, and then presses keys.
func (term terminal) on(pattern string, keys ...string) {
	term.t.Helper()
	tc.Await(term.t, "the screen shows "+pattern, func() bool { return regexp.MustCompile(pattern).MatchString(term.screen()) })
	if len(keys) > 0 {
		term.tmux(append([]string{"send-keys"}, keys...)...)
	}
}

// thread posts a question and its answer at another site, and waits for them at home.
func thread(home, away *site) (question string) {
	c := away.dial()
	question = c.Post("local.test", "Does it work?", "Subject: A question")
	answer := c.Post("local.test", "It does.", "Subject: Re: A question", "References: "+question, "From: Helper <helper@example.org>")
	home.dial().AwaitBody(answer, "It does.")
	return question
}

func expectFollowUp(t *testing.T, away *site, question, agent string) {
	t.Helper()
	c := away.dial()
	c.Await("GROUP local.test", "211 3")
	if article := c.Fetch("ARTICLE 3", "220"); !strings.Contains(article, "References: "+question) ||
		!strings.Contains(article, "User-Agent: "+agent) || !strings.Contains(article, "Typed in a real newsreader.") {
		t.Errorf("the follow-up:\n%s", article)
	}
}

func TestTin(t *testing.T) {
	home, away := twoSites(t, "")
	question, dir := thread(home, away), t.TempDir()
	write(t, filepath.Join(dir, ".newsrc"), "local.test:\n")
	tc.Must(t, os.Mkdir(filepath.Join(dir, ".tin"), 0o700))
	write(t, filepath.Join(dir, ".tin", "attributes"), "scope=*\nfrom=Reader <reader@usenet.test.org>\n")
	term := openTerminal(t, dir, fmt.Sprintf("NNTPSERVER=127.0.0.1 tin -r -p %d", home.port))
	term.on(`2 +local.test +Test posts`, "Enter")
	term.on(`\(1B 2\+(?s).* 2 .*A question`, "Enter") // one thread of two
	term.on(`Does it work\?`, "f")
	term.on(`p=post`, "p")
	expectFollowUp(t, away, question, "tin")
}

func TestSlrn(t *testing.T) {
	home, away := twoSites(t, "")
	question, dir := thread(home, away), t.TempDir()
	write(t, filepath.Join(dir, ".jnewsrc"), "local.test:\n")
	write(t, filepath.Join(dir, ".slrnrc"), "set hostname \"usenet.test.org\"\nset username \"reader\"\nset realname \"Reader\"\n")
	term := openTerminal(t, dir, fmt.Sprintf("slrn --nntp -h 127.0.0.1 -p %d", home.port))
	term.on(`2 +local.test`, "Enter")
	term.on(`2 +A question`, "Enter") // one thread of two
	term.on(`Does it work\?`, "f")
	term.on(`Are you sure`, "y")
	term.on(`Post the message`, "y")
	expectFollowUp(t, away, question, "slrn")
}

func TestSuckAndRpost(t *testing.T) {
	home, away := twoSites(t, "")
	thread(home, away)
	dir, port := t.TempDir(), fmt.Sprint(home.port)
	write(t, filepath.Join(dir, "sucknewsrc"), "local.test 0\n")
	pulled := run(t, "", "suck", "127.0.0.1", "-N", port, "-H", "-M", "-q", "-dd", dir, "-dt", dir)
	if !strings.Contains(pulled, "Does it work?") || !strings.Contains(pulled, "It does.") {
		t.Errorf("suck pulled:\n%s", pulled)
	}
	post := tc.Proto("local.test", ".by rpost", "Subject: Sent by rpost", "Message-ID: <rpost@example.org>")
	run(t, post, "rpost", "127.0.0.1", "-N", port, "-M")
	run(t, post, "rpost", "127.0.0.1", "-N", port, "-M") // it must take the duplicate for done
	if article := awaitPost(t, away, "Sent by rpost"); !strings.HasSuffix(article, "\n\n.by rpost\n") {
		t.Errorf("rpost posted:\n%s", article)
	}
}

func TestRpostLogsInWhenItIsAsked(t *testing.T) {
	home, away := staffSites(t, "")
	post := tc.Proto("local.test", "hello", "Subject: Sent with a login")
	run(t, post, "rpost", "127.0.0.1", "-N", fmt.Sprint(home.port), "-M", "-U", "ann", "-P", "sesame")
	awaitPost(t, away, "Sent with a login")
}

func TestPerlsNetNNTP(t *testing.T) {
	const script = `use Net::NNTP;
		my $news = Net::NNTP->new("127.0.0.1", Port => shift) or die "connect: $@";
		$news->group("local.staff") and die "a guest got in";
		print $news->code, "\n";
		$news->authinfo("ann", "sesame") or die $news->message;
		$news->post(<STDIN>) or die $news->message;
		my ($count, $low, $high) = $news->group("local.staff") or die $news->message;
		print $news->xover([$low, $high])->{$high}[0], "\n", @{$news->body($high)};`
	home, _ := staffSites(t, "")
	said := run(t, tc.Proto("local.staff", ".by Perl", "Subject: Hello"), "perl", "-e", script, fmt.Sprint(home.port))
	if said != "480\nHello\n.by Perl\n" {
		t.Errorf("got %q", said)
	}
}
