package innconf

import (
	"fmt"
	"net/netip"
	"path"
	"slices"
	"strings"
)

// This file is a model of nnrpd, which shares no code with the converter. It judges one
// client at a time, and knows all that the converter cannot.

type modelClient struct {
	addr, name, local string // its address, its reverse DNS, and the address that it called
	tls               bool
	ident             string   // what a resolver says
	user              string   // "" before a login
	knownTo           []string // the programs that take its password
}

type modelAuth struct {
	hosts, local                            []string
	program, identity, domain, key, require string
	resolver                                bool
}

type modelAccess struct {
	users, read, post    []string
	key, letters, reject string
}

type modelReaders struct {
	auth   []modelAuth
	access []modelAccess
}

// lastMatch returns the last pattern that matches one of the texts, with its sign.
func lastMatch(list []string, texts ...string) (last string) {
	for _, signed := range list {
		pattern := strings.TrimLeft(signed, "!@")
		block, notBlock := netip.ParsePrefix(pattern)
		for _, text := range texts {
			addr, _ := netip.ParseAddr(text)
			if hit, _ := path.Match(pattern, text); hit || notBlock == nil && block.Contains(addr) {
				last = signed
			}
		}
	}
	return last
}

func wanted(list []string, texts ...string) bool {
	last := lastMatch(list, texts...)
	return last != "" && last[0] != '!' && last[0] != '@'
}

func (a modelAuth) applies(c modelClient) bool {
	return (a.hosts == nil || wanted(a.hosts, c.addr, c.name)) && (a.local == nil || wanted(a.local, c.local)) && (a.require != "true" || c.tls)
}

// search finds the last auth block that gives an identity, and then the last access block for that.
func (m modelReaders) search(c modelClient, identify func(modelAuth) string) (found *modelAccess, identified bool) {
	for _, a := range slices.Backward(m.auth) {
		identity := identify(a)
		if !a.applies(c) || identity == "" {
			continue
		}
		if a.domain != "" && !strings.Contains(identity, "@") {
			identity += "@" + a.domain
		}
		for _, g := range m.access {
			if g.key == a.key && (g.users == nil || wanted(g.users, identity)) {
				found = &g
			}
		}
		return found, true
	}
	return nil, false
}

func (m modelReaders) judge(c modelClient) (g modelAccess) {
	found, _ := m.search(c, func(a modelAuth) string {
		if a.resolver && c.ident != "" {
			return c.ident
		}
		return a.identity
	})
	if found != nil && found.effective().read == nil && found.effective().post == nil {
		return g // the connection is closed
	}
	if after, loggedIn := m.search(c, func(a modelAuth) string {
		switch {
		case c.user == "" || !slices.Contains(c.knownTo, a.program):
			return ""
		case strings.HasPrefix(a.program, "ckpasswd"):
			return c.user
		}
		return c.ident
	}); loggedIn {
		found = after
	}
	if found != nil {
		g = found.effective()
	}
	return g
}

func (g modelAccess) effective() modelAccess {
	if g.reject != "" || g.letters != "" && !strings.Contains(g.letters, "R") {
		g.read = nil
	}
	if g.reject != "" || g.letters != "" && !strings.Contains(g.letters, "P") {
		g.post = nil
	}
	return g
}

func block(kind string, pairs ...string) string {
	text := kind + " {\n"
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			text += fmt.Sprintf("  %s: %q\n", pair[0], pair[1])
		}
	}
	return text + "}\n"
}

func commas(list []string) string { return strings.Join(list, ",") }

func (m modelReaders) String() (text string) {
	for _, a := range m.auth {
		text += block("auth a", "hosts", commas(a.hosts), "localaddress", commas(a.local), "auth", a.program, "default", a.identity,
			"default-domain", a.domain, "key", a.key, "require_encryption", a.require, "res", map[bool]string{true: "ident"}[a.resolver])
	}
	for _, g := range m.access {
		text += block("access a", "users", commas(g.users), "read", commas(g.read), "post", commas(g.post), "key", g.key,
			"access", g.letters, "reject_with", g.reject)
	}
	return text
}
