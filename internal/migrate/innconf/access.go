package innconf

import (
	"regexp"
	"slices"
	"strings"

	"go4.org/netipx"
)

// A rule is an [[access]] table without its users.
type rule struct {
	from   *netipx.IPSet
	rights rights
	needed bool
}

// convertReaders works out who may do what in each region of addresses, and writes that
// down afresh. Turning INN's blocks round one by one would get negations and keys wrong.
func (c *conversion) convertReaders() error {
	r, err := c.readReaders()
	if err != nil {
		return err
	}
	if c.readersInDoubt() {
		r = readers{}
	}
	var borders []*netipx.IPSet
	for _, g := range r.auth {
		borders = append(borders, g.anonymous.sure, g.anonymous.maybe, g.loggedIn.sure)
	}
	all := regions(borders)
	in := func(decide func(*netipx.IPSet) rights) (each []rights) {
		for _, region := range all {
			each = append(each, decide(region))
		}
		return each
	}
	ofAccount := func(name string) []rights {
		return in(func(region *netipx.IPSet) rights { return r.account(region, name) })
	}
	anonymous, unnamed := in(r.anonymous), ofAccount(anyAccount)

	// A peer's password was no reader's password, but here it is an account like any other.
	if feeders := c.peerAccounts(); len(feeders) > 0 {
		c.addAccess(feeders, rulesFor(all, anonymous, unnamed))
	}
	names := slices.DeleteFunc(r.names(), func(name string) bool { return slices.Contains(c.peerAccounts(), name) })
	for len(names) > 0 {
		own := ofAccount(names[0])
		var alike []string
		names = slices.DeleteFunc(names, func(name string) bool {
			same := slices.EqualFunc(ofAccount(name), own, rights.equal)
			if same {
				alike = append(alike, name)
			}
			return same
		})
		c.addAccess(alike, rulesFor(all, own, unnamed))
	}
	c.addAccess([]string{anyAccount}, rulesFor(all, unnamed, anonymous))
	c.addAccess(nil, rulesFor(all, anonymous, make([]rights, len(all))))
	if len(c.access) == 0 {
		c.addAccess(nil, []rule{{from: loopback}})
		c.access[0].comment = "Nobody may read or post. Without this table, clients on loopback could do anything."
	}
	c.noteSources(r)
	return nil
}

var accountName = regexp.MustCompile(`^[A-Za-z0-9_.@+-]{1,100}$`)

// names returns the accounts that a list of users might single out.
func (r readers) names() (names []string) {
	for _, g := range r.access {
		for _, pattern := range g.users {
			identity := strings.TrimPrefix(pattern, "!")
			bare, _, _ := strings.Cut(identity, "@")
			names = append(names, identity, bare)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return !accountName.MatchString(name) })
}

func (c *conversion) noteSources(r readers) {
	var first source
	for _, g := range r.auth {
		for _, s := range g.sources {
			if first.program == "" {
				first = s
			} else if s != first {
				c.ask(g.at, "this block checks passwords in a second way, but accounts here are one list, "+
					"so each gets only what it would by every way; name the users in [[access]] tables")
			}
		}
	}
}

// rulesFor returns rules that give each region its rights, where a client that no rule
// fits would get the fallback.
func rulesFor(regions []*netipx.IPSet, wanted, fallback []rights) []rule {
	var rules []rule
	for i, region := range regions {
		at := slices.IndexFunc(rules, func(r rule) bool { return r.rights.equal(wanted[i]) })
		if at < 0 {
			at = len(rules)
			rules = append(rules, rule{from: nowhere, rights: wanted[i]})
		}
		rules[at].from = union(rules[at].from, region)
		rules[at].needed = rules[at].needed || !wanted[i].equal(fallback[i])
	}
	// A range with a hole is many prefixes. Put after the rule for the hole, it can be one.
	slices.SortStableFunc(rules, func(a, b rule) int { return len(a.from.Prefixes()) - len(b.from.Prefixes()) })
	decided := nowhere
	for i, r := range rules {
		decided = union(decided, r.from)
		wider := build(func(b *netipx.IPSetBuilder) {
			for _, prefix := range decided.Prefixes() {
				if r.from.OverlapsPrefix(prefix) {
					b.AddPrefix(prefix)
				}
			}
		})
		if len(wider.Prefixes()) < len(r.from.Prefixes()) {
			rules[i].from = wider
		}
	}
	var kept []rule
	for _, r := range slices.Backward(rules) {
		if r.needed || slices.ContainsFunc(kept, func(later rule) bool { return later.from.Overlaps(r.from) }) {
			kept = slices.Insert(kept, 0, r)
		}
	}
	return kept
}

func (c *conversion) addAccess(users []string, rules []rule) {
	for _, r := range rules {
		t := table{name: "access"}
		t.list("users", users)
		if len(users) == 0 || !r.from.Equal(everywhere) {
			var from []string
			for _, prefix := range r.from.Prefixes() {
				if prefix.IsSingleIP() {
					from = append(from, prefix.Addr().String())
				} else {
					from = append(from, prefix.String())
				}
			}
			t.list("from", from)
		}
		t.text("read", r.rights.read.String())
		t.text("post", r.rights.post.String())
		if r.rights.approve {
			t.set("approve", "true")
		}
		if r.rights.equal(rights{}) {
			t.comment = "These may not read or post."
		}
		c.access = append(c.access, t)
	}
}
