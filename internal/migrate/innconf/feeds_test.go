package innconf

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/config"
)

// convertEntry converts a newsfeeds whose one peer has these patterns and flags.
func convertEntry(t *testing.T, subscription, flags string) []config.Peer {
	return convert(t, files{
		"newsfeeds":    fmt.Sprintf("ME:!*::\ninnfeed!:!*:Tc,Wnm*:/usr/lib/news/bin/innfeed\np:%s:%s:innfeed!\n", subscription, flags),
		"innfeed.conf": "peer p {}",
	}).settings.Peers
}

func TestAFeedKeepsItsLimitsOnControlMessagesAndDistributions(t *testing.T) {
	for _, c := range []struct{ subscription, flags, control, distributions string }{
		{"*,@control.*/!site", "Tm", "!*", "!site"},
		{"*,@control*/de,world", "Tm", "!*", "de,world"},
		{"*,@control.cancel", "Tm", "*,!cancel", ""},
		{"*,@control.sendsys", "Tm", "*,!sendsys", ""},
		{"*,@control.*group", "Tm", "*,!newgroup,!rmgroup", ""},
		{"*,@control.*,control.cancel", "Tm", "cancel", ""},
		{"*,@control", "Tm", "cancel,checkgroups,newgroup,rmgroup", ""},
		{"@control.*,*/!local", "Tm", "", "!local"},
		{"*,!control,!control.*", "Tm", "", ""},
		{"@*,comp.*", "Tm", "", ""},
		{"*", "Tm,Apc", "!*", ""},
	} {
		peers := convertEntry(t, c.subscription, c.flags)
		if len(peers) != 1 || peers[0].To != "p:119" || peers[0].SendControl.String() != c.control || commas(peers[0].Distributions) != c.distributions {
			t.Errorf("%s:%s gave %+v", c.subscription, c.flags, peers)
		}
	}
}

func TestAFeedWhoseLimitIsLostStaysOff(t *testing.T) {
	for _, flags := range []string{"Tm,AC", "Tm,Acd", "Tm,H2"} {
		if peers := convertEntry(t, "*", flags); len(peers) > 0 {
			t.Errorf("%s gave %+v", flags, peers)
		}
	}
}

func refuses(c converted, distribution string) bool {
	return slices.ContainsFunc(c.settings.Filters, func(f config.Filter) bool { return f.Matches.MatchString(distribution) })
}

func TestOneWantedDistributionLetsAnArticleIn(t *testing.T) {
	c := convert(t, files{"newsfeeds": "ME:!*/!local::"})
	if refuses(c, "local,de") || !refuses(c, "local") {
		t.Errorf("got %s", c.Settings)
	}
}

func TestTheSiteTakesTheDistributionsThatMEWants(t *testing.T) {
	dir := t.TempDir()
	names := []string{"d", "de", "DE", "de-by", "dez", "local", "loc", "a.b", "axb", "a-", "c++", "^]", "zürich"}
	rapid.Check(t, func(t *rapid.T) {
		sign := pick(t, "", "!")
		list := config.Distributions(some(t, 4, func() string { return pick(t, "", sign, sign) + pick(t, names...) }))
		c := convertDir(t, files{"newsfeeds": "ME:!*/" + commas(list) + "::"}.writeTo(t, dir), dir)
		for _, first := range append(names, "") {
			for _, second := range append(names, "") {
				header := first + ", " + second
				if refuses(c, header) == list.Pass(strings.Fields(first+" "+second)) {
					t.Fatalf("%q is misjudged by\n%s", header, c.Settings)
				}
			}
		}
	})
}
