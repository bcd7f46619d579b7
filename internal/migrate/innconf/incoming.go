package innconf

import (
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/config"
)

var (
	feederKeys       = strings.Fields("hostname password identd patterns skip ignore comment email")
	feederTuningKeys = strings.Fields("hold-time list nolist max-connections resendid noresendid streaming xbatch")
)

func (c *conversion) convertIncoming() error {
	entries, err := c.readEntries("incoming.conf", dialect{}, 0)
	if err != nil {
		return err
	}
	blocks, err := flatten(entries, nil, "peer")
	if err != nil {
		return err
	}
	hoisted, _ := flatten(hoist(entries), nil, "peer")
	known := slices.Concat(feederKeys, feederTuningKeys)
	var claimed []config.Source
	for i, b := range blocks {
		if err := checkKeys(b.inside, known, nil); err != nil {
			return err
		}
		for _, e := range hoisted[i].params {
			switch {
			case !slices.Contains(known, e.key):
				return e.at.errorf("INN has no parameter %q in this place; correct it or remove it", e.key)
			case slices.Contains(feederTuningKeys, e.key):
				c.noteTuning(e)
			case hoisted[i].params.value(e.key, "") != b.params.value(e.key, "") && e.key != "comment" && e.key != "email":
				// The manual says that it applies, and innd reads on without looking back.
				return e.at.errorf("it is unclear whether %s applies to the peer %q above it; move it ahead of that peer, or into those that it is for", e.key, b.value)
			}
		}
		if err := c.convertFeeder(b, c.unclaimedHosts(b, &claimed)); err != nil {
			return err
		}
	}
	return nil
}

// unclaimedHosts leaves out the hosts that an earlier peer has. For innd the first peer
// decides, while here a host that fails one table would go on to the next.
func (c *conversion) unclaimedHosts(b scoped, claimed *[]config.Source) (hosts []string) {
	e, found := b.params.find("hostname")
	if !found {
		e = b.entry
	}
	earlier := len(*claimed)
	for _, host := range splitList(strings.ToLower(e.value)) {
		var s config.Source
		if err := s.UnmarshalText([]byte(strings.TrimSuffix(host, "."))); err != nil || strings.Contains(host, "/") {
			c.ask(e.at, "%q is not one host's name or address, and is dropped", host)
			continue
		}
		if s.Host == "localhost" || s.Range.Addr().IsLoopback() && (host == "127.0.0.1" || s.Range.Addr().Is6()) {
			s = config.Source{Host: "localhost"}
		}
		if slices.Contains((*claimed)[:earlier], s) {
			c.note(e.at, "%q belongs to an earlier peer, and is dropped from this one", host)
			continue
		}
		*claimed = append(*claimed, s)
		hosts = append(hosts, host)
	}
	return hosts
}

func (c *conversion) convertFeeder(b scoped, hosts []string) error {
	for _, key := range []string{"skip", "ignore"} {
		if off, err := b.params.flag(key, false); off || err != nil {
			c.note(b.at, "the peer %q has %s set, and may not feed this site", b.value, key)
			return err
		}
	}
	if e, _ := b.params.find("identd"); e.value != "" {
		c.ask(e.at, "identd is not asked here, so the peer %q may not feed this site; give it a [[peer]] table with from and user", b.value)
		return nil
	}
	accept, err := c.accepted(b.params)
	if err != nil {
		return err
	}
	if len(hosts) == 0 || len(accept) == 0 {
		c.ask(b.at, "the peer %q is left with no hosts or no groups, and may not feed this site", b.value)
		return nil
	}
	p := c.addPeer(b.at, b.value)
	p.in.list("from", hosts)
	if e, _ := b.params.find("password"); e.value != "" {
		p.account = "feed-" + p.name
		c.ask(e.at, `password: run "usenetdht user add %s" with it; the peer must log in by that name, and over TLS`, p.account)
	}
	p.in.text("user", p.account)
	p.in.text("accept", accept.String())
	return nil
}

// accepted returns the groups that a peer may feed. innd leaves an article out of the
// groups that the peer may not feed. Here it goes into all its groups or none, so only
// poison keeps the peer out of them.
func (c *conversion) accepted(p params) (patterns, error) {
	e, found := p.find("patterns")
	if !found {
		return patterns{"*"}, nil
	}
	list, err := parsePatterns(e.at, e.value)
	if err != nil {
		return nil, err
	}
	poison := slices.DeleteFunc(slices.Clone(list), func(pattern string) bool { return pattern[0] != '@' }) // no later pattern undoes it
	accept := slices.Concat(patterns{"@*"}, list.signed("@"), poison).tidy()
	if !accept.fits() {
		return nil, e.at.errorf("patterns is too long; shorten it")
	}
	if len(accept) > 0 && !slices.Equal(accept, list.tidy()) {
		c.note(e.at, "patterns: an article that is also posted to a group outside these is refused here, where innd left that group out; "+
			"to take it into all its groups, set accept = %s", quote(list.String()))
	}
	return accept, nil
}
