package innconf

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/merkle"
)

func everyCrosspost() (all [][]string) {
	for i, group := range someGroups {
		all = append(all, []string{group})
		for _, other := range someGroups[:i] {
			all = append(all, []string{group, other})
		}
	}
	return all
}

type modelFeeder struct {
	hosts, patterns        []string
	password, skip, identd string
}

func (f modelFeeder) mayFile(group string, loggedIn bool) bool {
	return f.skip == "" && f.identd == "" && (f.password == "" || loggedIn) && (f.patterns == nil || wanted(f.patterns, group))
}

func TestNoPeerFeedsAGroupThatINNClosedToIt(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		feeders := some(t, 4, func() modelFeeder {
			return modelFeeder{
				[]string{pick(t, someAddrs...), pick(t, someAddrs...)}, drawList(t, groupPatterns, "!", "@"),
				pick(t, "", "", "secret"), pick(t, "", "", "", "true"), pick(t, "", "", "", "news"),
			}
		})
		var text string
		for i, f := range feeders {
			text += block(fmt.Sprint("peer p", i), "hostname", commas(f.hosts), "patterns", commas(f.patterns), "password", f.password, "skip", f.skip, "identd", f.identd)
		}
		c := convertDir(t, files{"incoming.conf": text}.writeTo(t, dir), dir)
		for _, addr := range someAddrs {
			first := slices.IndexFunc(feeders, func(f modelFeeder) bool { return slices.Contains(f.hosts, addr) })
			for _, p := range c.settings.Peers {
				for _, groups := range everyCrosspost() {
					if fits(p.From, addr) && (p.Accept.IsZero() || p.Accept.MatchAny(groups)) && (first < 0 ||
						slices.ContainsFunc(groups, func(g string) bool { return !feeders[first].mayFile(g, p.User == fmt.Sprint("feed-p", first)) })) {
						t.Fatalf("%s may feed %v as %s\n%s\n%s", addr, groups, p.Name, text, c.Settings)
					}
				}
			}
		}
	})
}

func TestAPeerIsSentWhatINNSentIt(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		me, own := drawList(t, groupPatterns, "!", "@"), drawList(t, groupPatterns, "!", "@")
		sign, set := pick(t, "", "!", "@"), []string{pick(t, groupPatterns...), pick(t, groupPatterns...)}
		text := fmt.Sprintf("$V=%s\nME:%s::\nf!:!*:Tc:innfeed\np\\\n\t:%s$V,%s:Tm:f!\n", commas(set), commas(me), sign, commas(own))
		c := convertDir(t, files{"newsfeeds": text, "innfeed.conf": "peer p {}"}.writeTo(t, dir), dir)
		list := slices.Concat(me, []string{sign + set[0], sign + set[1]}, own)
		for _, groups := range everyCrosspost() {
			theirs := slices.ContainsFunc(groups, func(g string) bool { return wanted(list, g) }) &&
				!slices.ContainsFunc(groups, func(g string) bool { return strings.HasPrefix(lastMatch(list, g), "@") })
			if theirs != slices.ContainsFunc(c.settings.Peers, func(p config.Peer) bool { return p.Send.IsZero() || p.Send.MatchAny(groups) }) {
				t.Fatalf("INN sends %v: %v\n%s\n%s", groups, theirs, text, c.Settings)
			}
		}
	})
}

type modelExpiry struct {
	groups             []string
	flag               string
	least, usual, most int
}

const neverDays = 50000

// daysKept is for an article that asks for some days, or 0. Of a line with a negated
// pattern, it takes the manual's reading or expireover's.
func daysKept(lines []modelExpiry, group string, asked int, moderated, byTheBook bool) int {
	days := neverDays
	for _, l := range lines {
		applies := wanted(l.groups, group)
		if !byTheBook {
			applies = slices.ContainsFunc(l.groups, func(p string) bool { return (lastMatch([]string{p}, group) != "") != (p[0] == '!') })
		}
		if applies && l.flag != map[bool]string{true: "U", false: "M"}[moderated] {
			days = max(l.usual, l.least)
			if asked > 0 {
				days = max(min(asked, l.most), l.least)
			}
		}
	}
	return days
}

func TestNoArticleExpiresSoonerThanWithINN(t *testing.T) {
	dir, now := t.TempDir(), time.Unix(1e9, 0)
	rapid.Check(t, func(t *rapid.T) {
		lines := some(t, 5, func() modelExpiry {
			return modelExpiry{
				append(pick(t, nil, nil, drawList(t, groupPatterns, "!")), pick(t, groupPatterns...)), pick(t, "A", "A", "A", "M", "U"),
				pick(t, 1, 0, 20, neverDays), pick(t, 10, 30, 90, neverDays), pick(t, 90, 10, 365, neverDays),
			}
		})
		var text string
		for _, l := range lines {
			text += strings.ReplaceAll(fmt.Sprintf("%s:%s:%d:%d:%d\n", commas(l.groups), l.flag, l.least, l.usual, l.most), fmt.Sprint(neverDays), "never")
		}
		c := convertDir(t, files{"expire.ctl": text}.writeTo(t, dir), dir)
		plain := !strings.ContainsAny(text, "!MU")
		for _, groups := range everyCrosspost() {
			for _, asked := range []int{0, 2, 25, 200, 1000} {
				article := frontend.Traits{Groups: groups, Arrived: now}
				theirs := 0
				ours := neverDays
				if asked > 0 {
					article.Expires = now.Add(time.Duration(asked) * day)
				}
				for i := range 4 * len(groups) {
					theirs = max(theirs, daysKept(lines, groups[i/4], asked, i&1 == 0, i&2 == 0))
				}
				if expiry := c.retention.Expiry(article); expiry != merkle.Never {
					ours = int(time.Unix(int64(expiry), 0).Sub(now) / day)
				}
				if ours < theirs || plain && asked == 0 && ours != theirs {
					t.Fatalf("%v, asking for %d days, is kept %d, and by INN %d\n%s\n%s", groups, asked, ours, theirs, text, c.Policy)
				}
			}
		}
	})
}
