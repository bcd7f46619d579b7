package frontend_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestArticleIsHeadAndBodyWithOnlyPathAndXrefChanged(t *testing.T) {
	_, c := connect(t)
	const (
		before = "Subject: caf\xe9 café\n\tfolded\nX-Empty:\nX-Twice: 1\nX-Twice: 2\nfrom:   a@b\n"
		after  = "Newsgroups: local.test, unknown,\n local.other\nMessage-Id: <1@example.org>\n"
		body   = ".\n..two\n\nQUIT\nbare\rCR \x00 \xff\n.\n"
	)
	date := "Date: " + time.Now().Format("2 Jan 06 15:04 -0700") + "\n"
	c.Feed(before+"Xref: old a:1\nPath: a!b\n"+date+after+"\n"+body, "239")

	head := before + "Path: mit!a!b\n" + date + after + "Xref: mit local.test:1 local.other:1\n"
	c.ExpectBlock("HEAD "+id(1), "221 0 "+id(1), head)
	c.ExpectBlock("BODY "+id(1), "222 0 "+id(1), body)
	c.ExpectBlock("ARTICLE "+id(1), "220 0 "+id(1), head+"\n"+body)
	c.Expect("GROUP local.other", "211 1 1 1 local.other")
	c.ExpectBlock("ARTICLE", "220 1 "+id(1), head+"\n"+body)

	size := len(strings.ReplaceAll(head+"\n"+body, "\n", "\r\n"))
	row := fmt.Sprintf("\tcaf\xe9 café folded\t  a@b\t%s\t%s\t\t%d\t6\tXref: mit local.test:1 local.other:1\n", date[6:len(date)-1], id(1), size)
	c.ExpectBlock("OVER", "224", "1"+row)
	c.ExpectBlock("OVER "+id(1), "224", "0"+row)
}

func TestMovingThroughAGroup(t *testing.T) {
	_, c := connect(t)
	feed(c, 3)
	script(t, c,
		"STAT", "412", "BODY 1", "412", "NEXT", "412", "LISTGROUP", "412",
		"GROUP nowhere", "411",
		"GROUP local.other", "211 0 1 0", "HEAD", "420", "NEXT", "420", "LAST", "420",
		"GROUP local.test", "211 3 1 3 local.test",
		"LAST", "422", "NEXT", "223 2 "+id(2), "STAT "+id(1), "223 0 "+id(1), "STAT 9", "423", "STAT 0", "423",
		"GROUP nowhere", "411", "STAT", "223 2", "STAT 3", "223 3", "NEXT", "421", "LAST", "223 2",
		"STAT x", "501", "STAT <x", "501", "STAT <no@such>", "430", "STAT 1 2", "501",
	)
	c.ExpectBlock("LISTGROUP local.test 2-", "211 3 1 3 local.test", "2\n3\n")
	c.Expect("STAT", "223 1")
	c.ExpectBlock("LISTGROUP", "211 3 1 3 local.test", "1\n2\n3\n")
	c.ExpectBlock("LISTGROUP local.test 3-2", "211", "")
}

func TestOverviewAndHeaderLists(t *testing.T) {
	_, c := connect(t)
	feed(c, 3)
	script(t, c, "XOVER", "412", "XHDR Path", "412", "XHDR", "501", "XPAT", "501", "OVER <no@such>", "430", "GROUP local.test", "211",
		"OVER 7-9", "423", "HDR Subject 3-2", "423", "OVER x", "501", "HDR :colour 1", "503", "XPAT Subject 1 [", "501")
	for command, want := range map[string][2]string{
		"XOVER 7-9":                 {"224", ""},
		"XHDR Missing 1-":           {"221", ""},
		"HDR Missing 1-2":           {"225", "1 \n2 \n"},
		"hdr SUBJECT 2-":            {"225", "2 number 2\n3 number 3\n"},
		"HDR Path":                  {"225", "1 mit!peer.example!not-for-mail\n"},
		"HDR Xref 2":                {"225", "2 mit local.test:2\n"},
		"HDR :lines " + id(2):       {"225", "0 1\n"},
		"XHDR Subject " + id(2):     {"221", id(2) + " number 2\n"},
		"XPAT Subject 1- *ber [13]": {"221", "1 number 1\n3 number 3\n"},
	} {
		c.ExpectBlock(command, want[0], want[1])
	}
}

func TestLists(t *testing.T) {
	site, c := connect(t)
	_, err := site.News().AddGroups(t.Context(), []frontend.Group{{Name: "comp.mod", Status: "m", Description: "Caf\xe9 talk"}})
	tc.Must(t, err)
	feed(c, 2)
	for command, want := range map[string]string{
		"LIST":                         "comp.mod 0 1 m\nlocal.other 0 1 y\nlocal.test 2 1 y\n",
		"list active local.*,!*.other": "local.test 2 1 y\n",
		"LIST ACTIVE comp.mod":         "comp.mod 0 1 m\n",
		"LIST ACTIVE unknown":          "",
		"LIST COUNTS local.test":       "local.test 2 1 2 y\n",
		"LIST NEWSGROUPS":              "comp.mod\tCaf\xe9 talk\n",
		"LIST HEADERS":                 ":\n:bytes\n:lines\n",
		"LIST OVERVIEW.FMT":            "Subject:\nFrom:\nDate:\nMessage-ID:\nReferences:\nBytes:\nLines:\nXref:full\n",
	} {
		c.ExpectBlock(command, "215", want)
	}
	script(t, c, "LIST NONSENSE", "501", "LIST ACTIVE [", "501", "LIST OVERVIEW.FMT x", "501")
}

func TestWhatIsNew(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t)
	c := cluster.Site("mit").Dial()
	feed(c, 3)
	cluster.Advance(time.Hour)
	since := cluster.Now().Add(-time.Minute).UTC()
	cluster.Site("mit").AddGroups("local.new")
	c.Feed(tc.Article(id(4), "local.new,local.test", "x"), "239")
	c.Feed(tc.Article(id(5), "local.other", "x"), "239")

	c.ExpectBlock("NEWGROUPS "+since.Format("060102 150405 GMT"), "231", "local.new 1 1 y\n")
	c.ExpectBlock("NEWNEWS * "+since.Format("20060102 150405 GMT"), "230", id(4)+"\n"+id(5)+"\n")
	c.ExpectBlock("NEWNEWS *.test 990101 000000", "230", id(1)+"\n"+id(2)+"\n"+id(3)+"\n"+id(4)+"\n")
	script(t, c, "NEWGROUPS 20201301 000000", "501", "NEWGROUPS 20200101 000000 CET", "501")
}

func TestExpiredArticlesGoAndTheirNumbersStayUsed(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Settings(func(s *config.Settings) { s.Retention.Duration = time.Hour }))
	site := cluster.Site("mit")
	site.AddGroups("alt.binaries.test")
	c := site.Dial()
	feed(c, 3)
	binary := c.Post("alt.binaries.test", "kept for 30 days")
	cluster.Advance(2 * time.Hour)

	c.Await("GROUP local.test", "211 0 4 3")
	for _, command := range []string{"STAT", "HEAD", "BODY", "ARTICLE"} {
		script(t, c, command+" "+id(1), "430", command+" 1", "423")
	}
	c.ExpectBlock("XOVER 1-", "224", "")
	script(t, c, "CHECK "+id(1), "438", "STAT "+binary, "223")

	site.Kill()
	site.Start()
	c = site.Dial()
	c.Post("local.test", "next")
	c.Expect("GROUP local.test", "211 1 4 4")
	cluster.Advance(31 * 24 * time.Hour)
	c.Await("STAT "+binary, "430")
	c.Await("CHECK "+id(1), "238") // it would now be refused for its age
}

func TestRemovedGroupNeverReusesNumbers(t *testing.T) {
	site, c := connect(t)
	feed(c, 2)
	tc.Must(t, site.News().RemoveGroups(t.Context(), []string{"local.test"}))
	script(t, c, "GROUP local.test", "411", "STAT "+id(1), "223")
	c.Feed(tc.Article(id(3), "local.test", "x"), "439")
	site.AddGroups("local.test")
	c.Feed(tc.Article(id(3), "local.test", "x"), "239")
	c.ExpectBlock("LISTGROUP local.test", "211 3 1 3", "1\n2\n3\n")
	c.Expect("STAT 3", "223 3 "+id(3))
}
