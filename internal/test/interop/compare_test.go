//go:build interop

package interop

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func awkwardArticles() []string {
	date := "Date: " + time.Now().Add(-time.Hour).UTC().Format("2 Jan 06 15:04 GMT")
	article := func(n int, groups, body string, extra ...string) string {
		return tc.Article(fmt.Sprintf("<%d@x>", n), groups, body, append(extra, date)...)
	}
	return []string{
		article(1, "local.test", "plain"),
		article(2, "local.test,local.other,unknown", "text\n.\n..dots\n\n", "References: <0@x>\n <1@x>", "Lines: 99"),
		article(3, "local.test", "", "Subject: folded\n\twith\ta tab", "Keywords: a", "Keywords: b"),
		article(4, "local.other", ".caf\xe9", "Subject: caf\xe9 café", "X-Empty: "),
		article(5, "local.test", "last", "Subject:   padded"),
		article(6, "unknown", "refused"),
		article(7, "local.test", "refused", "From"),
		article(8, "local.test", "refused", "Subject: a", "Subject: b"),
		article(1, "local.test", "duplicate"),
	}
}

var feederScript = []string{
	"MODE STREAM", "CHECK <1@x>", "CHECK <new@x>", "CHECK malformed", "CHECK", "IHAVE <1@x>", "IHAVE malformed", "IHAVE", "CHECK <6@x>",
}

var readerScript = []string{
	"MODE READER", "FROBNICATE", "MODE", "STAT", "STAT 1", "NEXT", "LAST", "LISTGROUP", "OVER", "XOVER", "XHDR Path", "XHDR", "XPAT",
	"STAT <1@x>", "HEAD <2@x>", "BODY <2@x>", "ARTICLE <3@x>", "ARTICLE <4@x>", "STAT <no@x>", "BODY <no@x>", "STAT x", "STAT <x",
	"LIST ACTIVE local.*", "LIST ACTIVE nothing", "LIST COUNTS local.test", "LIST NEWSGROUPS local.test", "LIST OVERVIEW.FMT", "LIST NONSENSE",
	"NEWGROUPS 20991231 000000 GMT", "NEWGROUPS 20201301 000000", "NEWNEWS local.other 20200101 000000 GMT", "NEWNEWS * 20991231 000000",
	"GROUP nothing", "GROUP", "GROUP local.empty", "STAT", "NEXT", "LAST", "OVER", "XOVER", "OVER 1-", "XOVER 1-", "HDR Subject", "LISTGROUP",
	"GROUP local.test", "STAT", "LAST", "NEXT", "NEXT", "NEXT", "NEXT", "LAST", "STAT 9", "STAT", "STAT 0", "HEAD 1", "BODY 3", "ARTICLE",
	"LISTGROUP local.test 2-3", "LISTGROUP local.other", "LISTGROUP nothing", "LISTGROUP local.test 9-", "LISTGROUP local.test x",
	"GROUP local.test", "OVER", "OVER 1-", "XOVER 2-3", "XOVER 9-", "OVER 9-", "OVER 3-2", "OVER x", "OVER <1@x>",
	"HDR Subject 1-", "HDR references 1-", "HDR Keywords 1-", "HDR :lines 1-", "HDR :bytes 1-", "HDR :colour 1", "HDR Xref 2", "HDR Lines 2",
	"HDR :bytes <4@x>", "HDR Subject <4@x>", "HDR Subject <no@x>", "HDR Subject 9-", "HDR Path",
	"XHDR Subject 1-", "XHDR Missing 1-", "XHDR References 1-", "XHDR Subject <1@x>", "XHDR Subject 9-", "XHDR Bytes 1", "XHDR Lines 1-",
	"XPAT Subject 1- *test*", "XPAT Subject 1- *a tab", "XPAT Subject <1@x> *", "XPAT Subject 1- nothing", "XPAT Subject <no@x> *",
	"AUTHINFO PASS x", "COMPRESS SHRINK", "QUIT",
}

var leadingZeros = regexp.MustCompile(` 0+(\d)`)

// answer returns the parts of a reply that RFC 3977 gives a meaning.
func answer(c *tc.Conn, command string) string {
	words := strings.Fields(c.Ask(command))
	code := words[0]
	reply := strings.Join(words[:min(len(words), 1+map[string]int{"211": 4, "220": 2, "222": 2, "223": 2, "238": 1, "438": 1}[code])], " ")
	if slices.Contains(strings.Fields("215 220 221 222 224 225 230 231"), code) || code == "211" && strings.HasPrefix(command, "LISTGROUP") {
		reply += "\n" + c.Block()
	}
	if code == "215" {
		lines := strings.SplitAfter(leadingZeros.ReplaceAllString(reply, " $1"), "\n")
		if strings.Contains(command, "ACTIVE") {
			slices.Sort(lines) // they come in no particular order
		}
		reply = strings.Join(lines, "")
	}
	return reply
}

func TestSameCommandsGetTheSameAnswersAsFromINN(t *testing.T) {
	groups := []string{"local.test", "local.other", "local.empty"}
	theirs, ours := startINN(t, 0, groups...), startSite(t, innName, nil, "")
	ours.do("", append([]string{"group", "add", "--description", "Test group"}, groups...)...)
	doc, err := os.ReadFile("../../../docs/nntp.md")
	tc.Must(t, err)
	_, differences, _ := strings.Cut(string(doc), "## Differences from INN")

	innd, feeder := theirs.feeder(), ours.dial()
	for _, article := range awkwardArticles() {
		innd.Write(tc.TakeThis(article))
		feeder.Feed(article, innd.Line()[:3])
	}
	theirs.reader().Await("GROUP local.test", "211 4")

	compared, differing := 0, make(map[string]bool)
	compare := func(script []string, a, b *tc.Conn) {
		for _, command := range script {
			want, got := answer(a, command), answer(b, command)
			compared++
			if got != want {
				differing[command] = true
				if !strings.Contains(differences, "`"+command+"`") {
					t.Errorf("%s\nINN: %q\nus:  %q", command, want, got)
				}
			}
		}
	}
	compare(feederScript, innd, feeder)
	compare(readerScript, theirs.reader(), ours.dial())
	for _, command := range slices.Concat(feederScript, readerScript) {
		if strings.Contains(differences, "`"+command+"`") && !differing[command] {
			t.Errorf("%s is listed as a difference, and is none", command)
		}
	}
	t.Logf("%d commands, of which %d differ", compared, len(differing))
}
