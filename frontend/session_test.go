package frontend_test

import (
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestCommandsAsClientsSendThem(t *testing.T) {
	_, c := connect(t)
	script(t, c,
		"mode reader", "200 ",
		"Mode\tStream  ", "203 ",
		"MODE SIDEWAYS", "501 ",
		"FROBNICATE", "500 ",
		"", "500 ",
		"GROUP", "501 Syntax: GROUP newsgroup",
		"GROUP "+strings.Repeat("x", 100_000), "501 A command line may have at most 4096 bytes",
		"DATE", "111 20",
	)
	c.Write("group local.test\n")
	c.Want("211 0 1 0 local.test")
	capabilities := c.Fetch("CAPABILITIES", "101 ")
	for _, want := range []string{"READER\n", "POST\n", "IHAVE\n", "STREAMING\n", "OVER MSGID\n", " OVERVIEW.FMT"} {
		if !strings.HasPrefix(capabilities, "VERSION 2\n") || !strings.Contains(capabilities, want) {
			t.Errorf("capabilities lack %q:\n%s", want, capabilities)
		}
	}
	if help := c.Fetch("HELP", "100 "); !strings.Contains(help, "XOVER [range]\n") || strings.Contains(help, "TAKEDHT") {
		t.Errorf("help:\n%s", help)
	}
	c.Write("QUIT\r\nDATE\r\n")
	c.Want("205 ")
	c.WantEnd()
}

func TestModeReaderChangesNothing(t *testing.T) {
	_, c := connect(t)
	feed(c, 2)
	script(t, c, "GROUP local.test", "211", "NEXT", "223 2", "MODE READER", "200", "STAT", "223 2", "CHECK "+id(3), "238")
}

func TestOnlyMembersMayAnnounce(t *testing.T) {
	_, c := connect(t)
	header, _, _ := strings.Cut(tc.Article(id(1), "local.test", "", "X-ChordID: "+strings.Repeat("ab", 32)), "\n\n")
	script(t, c, "MODE DHT 1", "502", "SENDGROUPS 0", "502", "MARK 1 1 END", "502")
	c.Write("TAKEDHT " + id(1) + "\r\n" + tc.Wire(header+"\nQUIT\n"))
	c.Want("502")
	c.Write("TAKEGROUPS\r\n" + tc.Wire("evil\t1\ty\t1\t\t\n"))
	c.Want("502")
	script(t, c, "STAT "+id(1), "430", "GROUP evil", "411")

	c.Feed(tc.Article(id(1), "local.test", "mine", "X-ChordID: "+strings.Repeat("ab", 32), "x-chordinfo: expires=1"), "239")
	if article := c.Fetch("ARTICLE "+id(1), "220"); strings.Contains(strings.ToLower(article), "x-chord") {
		t.Errorf("an outsider's cluster fields were kept:\n%s", article)
	}
}
