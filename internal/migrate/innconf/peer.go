package innconf

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A peer is a [[peer]] table, whose two directions come from different files.
type peer struct {
	name     string
	account  string
	in, out  table
	heldBack bool // the feed would send more than INN's did, so it is written commented out
}

var notInPath = regexp.MustCompile(`^[^A-Za-z0-9]+|[^A-Za-z0-9._-]+`)

// addPeer makes a valid name of a label, and one that no other peer has.
func (c *conversion) addPeer(at place, label string) *peer {
	base := strings.Trim(notInPath.ReplaceAllString(label, "-"), "-")
	base = base[:min(len(base), 90)]
	if base == "" {
		base = "peer"
	}
	p := &peer{name: base}
	for n := 2; c.findPeer(p.name) != nil; n++ {
		p.name = fmt.Sprint(base, "-", n)
	}
	if p.name != label {
		c.ask(at, "%q is taken, or cannot be a name in Path; this peer is called %q", label, p.name)
	}
	c.peers = append(c.peers, p)
	return p
}

func (c *conversion) findPeer(name string) *peer {
	if i := slices.IndexFunc(c.peers, func(p *peer) bool { return strings.EqualFold(p.name, name) }); i >= 0 {
		return c.peers[i]
	}
	return nil
}

func (c *conversion) peerAccounts() (names []string) {
	for _, p := range c.peers {
		if p.account != "" {
			names = append(names, p.account)
		}
	}
	return names
}

func (p *peer) table() *table {
	t := &table{name: "peer"}
	t.text("name", p.name)
	t.lines = append(t.lines, p.in.lines...)
	if !p.heldBack {
		t.lines = append(t.lines, p.out.lines...)
		return t
	}
	t.comment = "The feed to this peer is off, because it would not be limited as INN's was. See the end of this file."
	if len(p.in.lines) == 0 {
		t.name = ""
		t.lines = commentedOut([]string{"[[peer]]", t.lines[0]})
	}
	t.lines = append(t.lines, commentedOut(p.out.lines)...)
	return t
}
