package innconf

import (
	"cmp"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
)

const maxRules = 200 // in a cluster policy

// policyFile puts the longest times first. INN keeps a crossposted article as long as any
// of its groups asks, while here the first rule that matches one of them decides.
func (c *conversion) policyFile(lines []expiry) string {
	var rules []expiry
	for i, e := range lines {
		e.maybe = stillDecided(e, lines[i+1:])
		if len(e.maybe) > 0 {
			rules = append(rules, e)
		}
	}
	slices.SortStableFunc(rules, func(a, b expiry) int { return cmp.Or(cmp.Compare(b.usual, a.usual), cmp.Compare(b.least, a.least)) })
	for i := len(rules) - 2; i >= 0; i-- {
		r, next := &rules[i], rules[i+1]
		if next.least > r.least || next.most > max(r.most, r.usual) {
			r.least, r.most = max(r.least, next.least), max(r.most, next.most)
			c.note(r.at, "an Expires header can keep articles here longer than this line says, since a crosspost may be to a group that allows that")
		}
	}
	if last := slices.IndexFunc(rules, func(r expiry) bool { return r.maybe.String() == "*" }); last >= 0 {
		rules = rules[:last+1]
	}
	if len(rules) > maxRules {
		c.ask(place{file: "expire.ctl"}, "a policy has at most %d rules, so everything is kept for ever; join lines with equal times and convert again", maxRules)
		rules = []expiry{{at: place{file: "expire.ctl"}, maybe: patterns{"*"}, term: forever}}
	}
	text := config.Comment(`Converted from INN's configuration. "usenetdht policy set FILE" puts it in force for the whole cluster.`) +
		"\ncopies = 2\non_full = \"defer\"\n"
	for _, r := range rules {
		text += r.table().String()
	}
	return text
}

// stillDecided returns at least the groups of a line that no later line takes from it.
func stillDecided(e expiry, later []expiry) patterns {
	groups := e.maybe
	for _, l := range later {
		narrowed := slices.Clone(groups)
		for _, pattern := range l.sure {
			if negative(pattern) {
				narrowed = append(narrowed, body(pattern))
			} else {
				narrowed = append(narrowed, "!"+pattern)
			}
		}
		if narrowed = narrowed.tidy(); narrowed.fits() && len(groups) > 0 {
			groups = narrowed
		}
	}
	return groups.tidy()
}

func (e expiry) table() *table {
	t := &table{name: "rule", comment: "From " + e.at.String() + "."}
	spell := func(d time.Duration) string {
		return config.Duration{Duration: min(max(d, time.Second), longest)}.String()
	}
	t.text("groups", e.maybe.String())
	if e.usual == never {
		t.text("keep", "forever")
	} else {
		t.text("keep", spell(e.usual))
	}
	if e.least < e.usual {
		t.text("min_keep", spell(e.least))
	}
	if e.most > e.usual {
		t.text("max_keep", spell(e.most))
	}
	return t
}
