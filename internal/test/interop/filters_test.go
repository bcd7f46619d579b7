//go:build interop

package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func numberedID(n int) string { return fmt.Sprintf("<%d@example.org>", n) }

// filterFeed is 30 copies of one spam among other articles, and some that try the hooks' corners.
func filterFeed() []string {
	var feed []string
	add := func(body string, fields ...string) {
		feed = append(feed, tc.Article(numberedID(len(feed)+1), "local.test", body, fields...))
	}
	for n := range 30 {
		add(fmt.Sprint(".article ", n, "\ncaf\xe9"))
		add("Buy now\n.\nand save")
	}
	add("x", "Subject: tell "+numberedID(1))
	add("..\n\nx", "Subject: tell <absent@example.org>", "keywords:  one\n\ttwo ", "X-Unknown: y", "Organization: ",
		"X-Trace: first", "X-Trace: second", "Xref: other local.test:4", "Summary: caf\xe9")
	add("y", "Subject: bar <barred@example.org>")
	add("z", "Subject: drop "+numberedID(3))
	add("x", "Subject: tell "+numberedID(3))
	return append(feed, feed[0], tc.Article("<banned@example.org>", "local.test", "x"), tc.Article("<barred@example.org>", "local.test", "x"))
}

// offerAll returns what becomes of each article: "taken", "not wanted", or why it was rejected.
func offerAll(c *tc.Conn, feed []string) (fates []string) {
	for _, text := range feed {
		_, id, _ := strings.Cut(text, "Message-ID: ")
		id, _, _ = strings.Cut(id, "\n")
		answer := c.Ask("IHAVE " + id)
		if strings.HasPrefix(answer, "335") {
			c.Write(tc.Wire(text))
			answer = c.Line()
		}
		switch code, reason, _ := strings.Cut(answer, " "); {
		case code == "235":
			fates = append(fates, "taken")
		case code == "435" && !strings.Contains(reason, "banned"): // filter_messageid runs at the offer only in innd
			fates = append(fates, "not wanted")
		default:
			fates = append(fates, reason)
		}
	}
	return fates
}

func TestFiltersForINNGiveTheSameVerdictsHere(t *testing.T) {
	for setting, name := range map[string]string{"filter_perl": "filter_innd.pl", "filter_python": "filter_innd.py"} {
		t.Run(setting, func(t *testing.T) {
			path, err := filepath.Abs(filepath.Join("testdata", "filters", name))
			tc.Must(t, err)
			feed := filterFeed()
			t.Setenv("INN_FILTER", path)
			atINN := offerAll(startINN(t, 0, "local.test").feeder(), feed)
			home, _ := twoSites(t, fmt.Sprintf("%s = %q", setting, path))
			here := offerAll(home.dial(), feed)

			if spams := strings.Count(strings.Join(atINN, "\n"), "copy "); spams != 25 {
				t.Errorf("INN refused %d of the 30 spams, want 25: %q", spams, atINN)
			}
			for i := range feed {
				if here[i] != atINN[i] {
					t.Errorf("article %d: here %q, at INN %q", i+1, here[i], atINN[i])
				}
			}
			home.dial().Expect("STAT "+numberedID(3), "430")
		})
	}
}

func TestConfigCheckNamesAFilterThatDoesNotLoad(t *testing.T) {
	for _, c := range []struct{ setting, code, want string }{
		{"filter_perl", "sub filter_art {", "Missing right curly"},
		{"filter_perl", "use Absent::Module;", "Can't locate Absent/Module.pm"},
		{"filter_perl", "1;", "does not define filter_art"},
		{"filter_python", "def broken(:", "SyntaxError"},
		{"filter_python", "\nimport absent", "hook line 2"},
		{"filter_python", "import INN", "does not give INN.set_filter_hook"},
	} {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "hook"), c.code)
		said, err := exec.Command(program, "config", "check", write(t, filepath.Join(dir, "site.toml"), c.setting+" = 'hook'")).CombinedOutput()
		if err == nil || !strings.Contains(string(said), "line 1: "+c.setting) || !strings.Contains(string(said), c.want) {
			t.Errorf("%q: %v, and it said %s", c.code, err, said)
		}
	}
}

func TestAnExceptionDefersItsArticleAndKeepsTheFiltersState(t *testing.T) {
	for setting, code := range map[string]string{
		"filter_perl": `sub filter_art { die "oops\n" if ++$n == 1; "call $n" }`,
		"filter_python": "import INN\nclass F:\n n = 0\n def filter_art(self, art):\n  self.n += 1\n" +
			"  assert self.n > 1, 'oops'\n  return 'call %d' % self.n\nINN.set_filter_hook(F())",
	} {
		home, _ := twoSites(t, fmt.Sprintf("%s = %q", setting, write(t, filepath.Join(t.TempDir(), "hook"), code)))
		text := tc.Article(numberedID(1), "local.test", "x")
		home.dial().Feed(text, "400")
		if status := home.do("", "status", "--json"); !strings.Contains(status, "oops") {
			t.Errorf("%s: status does not tell of the exception: %s", setting, status)
		}
		home.dial().Feed(text, "439 "+numberedID(1)+" call 2")
	}
}

func TestAFilterAndItsChildrenDoNotOutliveAKilledNode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "filter")
	tc.Must(t, os.WriteFile(path, []byte("#!/bin/sh\nsleep 600 &\necho $$ $! >$0.pids\necho ready\nwait\n"), 0o700))
	s := startSite(t, "home.example.org", nil, fmt.Sprintf("filter_server = %q", path))
	var pids []string
	tc.Await(t, "the filter has a child", func() bool {
		text, _ := os.ReadFile(path + ".pids")
		pids = strings.Fields(string(text))
		return len(pids) == 2
	})
	s.kill()
	for _, pid := range pids {
		tc.Await(t, "process "+pid+" has ended", func() bool {
			stat, err := os.ReadFile("/proc/" + pid + "/stat")
			return err != nil || strings.Contains(string(stat), ") Z ")
		})
	}
}

// BenchmarkFilters streams texts of 2 kB into one node over one connection, through a filter that shows them all.
func BenchmarkFilters(b *testing.B) {
	const texts = 20_000
	for _, kind := range []struct{ setting, code string }{
		{"none", ""},
		{"filter_server", "#!/usr/bin/perl\n" + `$| = 1; print "ready\n"; while (<STDIN>) { @w = split; read STDIN, $t, $w[4]; print "show $w[1]\n" }`},
		{"filter_perl", "sub filter_art { '' }"},
		{"filter_python", "import INN\nclass F:\n def filter_art(self, art): return ''\nINN.set_filter_hook(F())"},
	} {
		b.Run(kind.setting, func(b *testing.B) {
			var settings string
			if kind.code != "" {
				path := filepath.Join(b.TempDir(), "filter")
				tc.Must(b, os.WriteFile(path, []byte(kind.code), 0o700))
				settings = fmt.Sprintf("%s = %q", kind.setting, path)
			}
			s := startSite(b, "home.example.org", nil, settings)
			s.do("", "group", "add", "local.test")
			c := s.dial()
			c.Post("local.test", "the filter has started")
			var took time.Duration
			for round := range b.N {
				took += streamTexts(c, round*texts, texts)
			}
			b.ReportMetric(float64(b.N*texts)/took.Seconds(), "texts/s")
		})
	}
}

func streamTexts(c *tc.Conn, first, count int) time.Duration {
	var stream []byte
	body := strings.Repeat(strings.Repeat("text ", 14)+"\n", 25) + "end"
	for n := range count {
		stream = append(stream, tc.TakeThis(tc.Article(numberedID(first+n), "local.test", body))...)
	}
	began := time.Now()
	go func() { _, _ = c.Socket.Write(stream) }() // after an error, the replies are missed
	for range count {
		c.Want("239")
	}
	return time.Since(began)
}

func TestTheFilterServerOfTheDocsRunsAsWritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "filter")
	tc.Must(t, os.WriteFile(path, []byte(codeOf(t, "filters.md", "python")), 0o700))
	home, _ := twoSites(t, fmt.Sprintf("filter_server = %q", path))
	c := home.dial()
	c.Submit(tc.Proto("local.test", "MAKE MONEY FAST"), "441 no chain letters")
	c.Submit(tc.Proto("local.test", "Hello"), "240")
}
