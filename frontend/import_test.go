package frontend_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func operate(t *testing.T, site *tc.Site) *tc.Conn {
	socket, err := admin.DialNews(t.Context(), site.Settings.Data)
	tc.Must(t, err)
	c := tc.Over(t, socket)
	c.Want("200")
	return c
}

// bring imports an old article, under the numbers of an Xref if one is given.
func bring(c *tc.Conn, id, xref, prefix string, extra ...string) {
	keep := ""
	extra = append(extra, "Date: 1 Apr 93 12:00:00 GMT")
	if xref != "" {
		keep, extra = " KEEP", append(extra, "Xref: old.example "+xref)
	}
	c.Write(fmt.Sprintf("XIMPORT %s%s\r\n%s", id, keep, tc.Wire(tc.Article(id, "local.test,local.other", "old", extra...))))
	c.Want(prefix)
}

func TestImportsAreNotNews(t *testing.T) {
	t.Parallel()
	outside := tc.New(t, tc.Sites("outside"), tc.Config("max_age = 0")).Site("outside")
	cluster := tc.New(t, tc.Sites("mit", "nyu"),
		tc.Config(fmt.Sprintf("cancels = 'unlocked'\n[[peer]]\nname = 'outside'\nto = %q\nconnections = 1", outside.Settings.NNTP)))
	mit, nyu := cluster.Site("mit"), cluster.Site("nyu")
	mit.Dial().Expect("XEXPORT *", "502")

	c := operate(t, mit)
	bring(c, id(1), "", "239")
	bring(c, "<no-at-sign>", "", "239")
	bring(c, id(2), "", "239", "Control: cancel "+id(1))
	bring(c, id(3), "", "239", "Supersedes: "+id(1))
	bring(c, id(1), "", "438")
	nyu.AwaitBody(id(3), "old")
	nyu.AwaitBody(id(1), "old")
	nyu.AwaitBody("<no-at-sign>", "old")
	c.ExpectBlock("XEXPORT local.*", "230", strings.Join([]string{id(1), "<no-at-sign>", id(2), id(3), ""}, "\n"))

	fresh := mit.Post("local.test", "news")
	outside.AwaitBody(fresh, "news")
	if got := outside.Dial().Listed("local.test"); !slices.Equal(got, []string{fresh}) {
		t.Errorf("the peer has %q", got)
	}
}

func TestSecondSiteKeepsItsOwnOldNumbers(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t)
	mit := operate(t, cluster.Site("mit"))
	tc.Must(t, cluster.Site("mit").News().RaiseMarks(t.Context(), []frontend.Group{{Name: "local.test", High: 20}}))
	bring(mit, id(1), "local.test:9 local.other:4", "239")
	bring(mit, id(2), "local.test:3 gone.group:1", "239")
	bring(mit, id(3), "local.test:9", "439 "+id(3)+" number 9 in local.test")
	bring(mit, id(3), "gone.group:1", "439")
	fresh := cluster.Site("mit").Post("local.test", "news")
	mit.Expect("GROUP local.test", "211 3 3 21")
	mit.Expect("GROUP local.other", "211 1 4 4")

	site := cluster.Add("nyu", func(s *config.Settings) { s.HoldNumbers = true })
	site.AwaitBody(fresh, "news")
	site.Kill()
	site.Start()
	nyu := operate(t, site)
	script(t, nyu, "GROUP local.test", "211 0", "XNUMBER "+id(1)+" local.test:2", "438", "XNUMBER "+id(4)+" local.test:1", "238")
	bring(nyu, id(4), "local.test:1", "239")
	bring(nyu, id(2), "local.test:2", "439")
	bring(nyu, id(2), "local.test:7", "438")
	tc.Must(t, site.Node.Lead(t.Context()))
	nyu.Expect("GROUP local.test", "211 4 1 8")
	nyu.ExpectBlock("HDR Message-ID 1-", "225", fmt.Sprintf("1 %s\n2 %s\n7 %s\n8 %s\n", id(4), id(1), id(2), fresh))
}
