package innconf

import (
	"slices"
	"strings"

	"go4.org/netipx"
)

// readers is readers.conf. Its methods repeat nnrpd's search from the last block to the
// first. Where a block may or may not match they go both ways, and keep the rights that
// all outcomes share. They take a region that no block's reach cuts through.
type readers struct {
	auth   []authGroup
	access []accessGroup
}

// anyAccount stands for every account that readers.conf does not name.
const anyAccount = "*"

// outcomes are the rights that a client may end up with.
type outcomes []rights

func (o outcomes) least() rights {
	least := o[0]
	for _, r := range o[1:] {
		least = least.meet(r)
	}
	return least
}

func (r readers) anonymous(region *netipx.IPSet) rights {
	var found outcomes
	for _, g := range slices.Backward(r.auth) {
		sure := g.anonymous.sure.Overlaps(region)
		if sure && g.isBlank() {
			return rights{hangsUp: true}
		}
		if !g.anonymous.maybe.Overlaps(region) {
			continue
		}
		if g.resolver {
			found = append(found, r.grant(g, matchesUnknown))
		}
		if g.identity != "" {
			found = append(found, r.grant(g, matchesIdentity(g.qualified(g.identity))))
			if sure {
				return found.least()
			}
		}
	}
	return append(found, rights{}).least()
}

// account returns what an account may do. Accounts here are one list, while INN may ask
// several programs. Any of them might know the account, so it gets only the rights that all give.
func (r readers) account(region *netipx.IPSet, name string) rights {
	anonymous := r.anonymous(region)
	if anonymous.hangsUp {
		return anonymous
	}
	var found outcomes
	var seen []source
	for _, g := range r.auth {
		for _, s := range g.sources {
			if !slices.Contains(seen, s) {
				seen = append(seen, s)
				found = append(found, r.login(region, name, s, anonymous))
			}
		}
	}
	if len(found) == 0 {
		return anonymous
	}
	return found.least()
}

func (r readers) login(region *netipx.IPSet, name string, s source, failed rights) rights {
	var found outcomes
	for _, g := range slices.Backward(r.auth) {
		if !slices.Contains(g.sources, s) || !g.loggedIn.maybe.Overlaps(region) {
			continue
		}
		switch {
		case s.partial:
			return rights{}
		case !s.faithful:
			found = append(found, r.grant(g, matchesUnknown))
		case name == anyAccount:
			found = append(found, r.grant(g, matchesUnnamed))
		default:
			found = append(found, r.grant(g, matchesIdentity(g.qualified(name))))
		}
		if g.loggedIn.sure.Overlaps(region) {
			return found.least()
		}
	}
	return append(found, failed).least()
}

func (g authGroup) qualified(name string) string {
	if g.domain == "" || strings.Contains(name, "@") {
		return name
	}
	return name + "@" + g.domain
}

// A matcher says whether a pattern of users is sure to match an identity, and whether it may.
type matcher func(pattern string) (sure, maybe bool)

func matchesIdentity(identity string) matcher {
	return func(pattern string) (bool, bool) { return matches(pattern, identity), matches(pattern, identity) }
}

func matchesUnknown(pattern string) (sure, maybe bool) { return pattern == "*", true }

func matchesUnnamed(pattern string) (sure, maybe bool) {
	return pattern == "*", pattern != stem(pattern)
}

// grant returns the rights of an identity that an auth block has given.
func (r readers) grant(from authGroup, match matcher) rights {
	if from.scripted {
		return rights{hangsUp: true}
	}
	var found outcomes
	for _, g := range slices.Backward(r.access) {
		if g.key != from.key {
			continue
		}
		var sure, maybe bool
		for _, pattern := range g.users {
			name, negated := strings.CutPrefix(pattern, "!")
			hitSure, hitMaybe := match(name)
			if negated {
				sure, maybe = sure && !hitMaybe, maybe && !hitSure
			} else {
				sure, maybe = sure || hitSure, maybe || hitMaybe
			}
		}
		if maybe {
			found = append(found, g.rights)
		}
		if sure {
			return found.least()
		}
	}
	return append(found, rights{}).least()
}
