//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// verdicts feeds articles with these fields, and returns the code of each reply.
func verdicts(c *tc.Conn, fields []string) (codes []string) {
	for n, field := range fields {
		c.Write(tc.TakeThis(tc.Article(fmt.Sprintf("<%d@probe>", n), "local.test", "probe", field)))
		codes = append(codes, c.Line()[:3])
	}
	return codes
}

func TestConvertedNewsfeedsTakeAndSendWhatInndDoes(t *testing.T) {
	fields := []string{"Control: cancel <gone@probe>"}
	for _, names := range []string{"local", "local,de", "de", "dE", "den", "site", "site, local", "site fr", "world"} {
		fields = append(fields, "Distribution: "+names)
	}
	fields = append(fields, "Keywords: the last, which every feed sends")
	last := fmt.Sprintf("<%d@probe>", len(fields)-1)

	for _, c := range []struct{ me, peer, flags string }{
		{"!local", "!site", "Tm,Ac"},
		{"de,site,local", "de,local", "Tm"},
	} {
		t.Run(c.me, func(t *testing.T) {
			fromINN, _ := twoSites(t, "")
			fromUs, _ := twoSites(t, "")
			theirs := startINN(t, fromINN.port, "local.test")
			etc, out := filepath.Join(theirs.dir, "etc"), t.TempDir()
			stock, err := os.ReadFile(filepath.Join(etc, "newsfeeds"))
			tc.Must(t, err)
			limits := strings.NewReplacer("ME:::", "ME:/"+c.me+"::", "!junk:Tm", "!junk/"+c.peer+":"+c.flags)
			write(t, filepath.Join(etc, "newsfeeds"), limits.Replace(string(stock)))
			run(t, "", innScript, "ctl", theirs.dir, "reload", "newsfeeds", "test")

			run(t, "", program, "config", "import-inn", etc, "--out", out)
			settings, err := os.ReadFile(filepath.Join(out, "usenetdht.toml"))
			tc.Must(t, err)
			ours := startSite(t, innName, nil, strings.ReplaceAll(string(settings), loopback(fromINN.port), loopback(fromUs.port)))
			ours.do("", "group", "add", "local.test")

			got, want := verdicts(ours.dial(), fields), verdicts(theirs.feeder(), fields)
			if !slices.Equal(got, want) {
				t.Errorf("%q got %v, and from innd %v", fields, got, want)
			}
			a, b := fromUs.dial(), fromINN.dial()
			a.AwaitBody(last, "probe")
			b.AwaitBody(last, "probe")
			for n, field := range fields {
				tc.Await(t, "both or neither have sent "+field, func() bool {
					stat := fmt.Sprintf("STAT <%d@probe>", n)
					return a.Ask(stat)[:3] == b.Ask(stat)[:3]
				})
			}
		})
	}
}
