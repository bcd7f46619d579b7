package innconf

import (
	"fmt"
	"slices"
	"strings"
)

// An authGroup gives an identity to some clients.
type authGroup struct {
	at                  place
	anonymous, loggedIn reach // they differ because a remote login here always has TLS
	key, domain         string
	identity            string // without a login, if any
	resolver            bool   // a program may give any other
	scripted            bool   // a script decides the rights
	sources             []source
}

// A source is a program that checks passwords.
type source struct {
	program  string
	faithful bool // the identity that it gives is the name that the client gave
	partial  bool // it is asked about some users only
}

// An accessGroup gives rights to some identities.
type accessGroup struct {
	key    string
	users  patterns
	rights rights
}

var (
	authKeys   = strings.Fields("hosts localaddress default default-domain key require_encryption require_ssl perl_access python_access python_dynamic")
	methodKeys = strings.Fields("auth res perl_auth python_auth")
	rightsKeys = strings.Fields("users key newsgroups read post access reject_with")
	tuningKeys = strings.Fields(`addcanlockuser addinjectiondate addinjectionpostingaccount addinjectionpostinghost addnntppostingdate
		addnntppostinghost backoff_auth backoff_db backoff_k backoff_postfast backoff_postslow backoff_trigger checkincludedtext
		clienttimeout complaints domain fromhost groupexactcount localmaxartsize localtime max_rate moderatormailer newsmaster
		nnrpdauthsender nnrpdcheckart nnrpdoverstats nnrpdposthost nnrpdpostport organization pathhost perlfilter pythonfilter
		readertrack spoolfirst strippath strippostcc virtualhost`)
)

func (c *conversion) readReaders() (r readers, err error) {
	entries, err := c.readEntries("readers.conf", dialect{include: "include"}, 0)
	if err != nil {
		return r, err
	}
	blocks, err := flatten(entries, nil, "auth", "access")
	if err != nil {
		return r, err
	}
	for _, b := range blocks {
		if err := checkReaderKeys(b); err != nil {
			return r, err
		}
		if b.key == "auth" {
			group, err := c.authGroup(b)
			if err != nil {
				return r, err
			}
			r.auth = append(r.auth, group)
		} else {
			group, err := c.accessGroup(b)
			if err != nil {
				return r, err
			}
			r.access = append(r.access, group)
		}
	}
	return r, nil
}

func checkReaderKeys(b scoped) error {
	for _, e := range b.params[:len(b.params)-len(b.inside)] {
		if e.key == "key" || !slices.Contains(slices.Concat(authKeys, methodKeys, rightsKeys, tuningKeys), e.key) {
			return e.at.errorf("INN has no parameter %q in this place; correct it or remove it", e.key)
		}
	}
	if b.key == "auth" {
		return checkKeys(b.inside, authKeys, methodKeys)
	}
	if both, found := params(b.inside).find("newsgroups"); found && slices.ContainsFunc(b.inside, func(e entry) bool { return e.key == "read" || e.key == "post" }) {
		return both.at.errorf("newsgroups cannot stand beside read or post; remove it or them")
	}
	return checkKeys(b.inside, slices.Concat(rightsKeys, tuningKeys), nil)
}

func (c *conversion) authGroup(b scoped) (authGroup, error) {
	g := authGroup{
		at:       b.at,
		key:      b.params.value("key", ""),
		domain:   b.params.value("default-domain", ""),
		identity: b.params.value("default", ""),
	}
	hosts := exactly(everywhere)
	if e, found := b.params.find("hosts"); found {
		hosts = c.hostsReach(e)
	}
	if e, found := b.params.find("localaddress"); found && e.value != "*" {
		hosts.sure = nowhere
		c.ask(e.at, "localaddress: a rule here cannot depend on the server's address, so this block lets nobody in")
	}
	g.anonymous, g.loggedIn = hosts, hosts
	for _, e := range b.params {
		switch e.key {
		case "require_encryption", "require_ssl":
			required, err := b.params.flag(e.key, false)
			if err != nil {
				return g, err
			}
			if required {
				g.anonymous.sure, g.loggedIn.sure = nowhere, without(hosts.sure, loopback)
				c.ask(e.at, "%s: here only a remote login can be made to need TLS, so this block lets in nobody on loopback or without a login", e.key)
			}
		case "res":
			g.resolver = true
			c.ask(e.at, "res: no resolver is run here, so these clients get only what every identity would; give them accounts")
		case "perl_access", "python_access", "python_dynamic":
			g.scripted = true
			c.ask(e.at, "%s: no script is run here, so these clients get nothing; write [[access]] tables for them", e.key)
		case "auth", "perl_auth", "python_auth":
			g.sources = append(g.sources, c.source(e))
		}
	}
	if g.isBlank() {
		c.note(b.at, "this block gives no identity; nnrpd ignores it, but it looks meant to shut its addresses out, and here it does")
	}
	return g, nil
}

func (g authGroup) isBlank() bool { return g.identity == "" && !g.resolver && len(g.sources) == 0 }

func (c *conversion) source(e entry) source {
	if e.block {
		c.ask(e.at, "a block of this kind is not read, so its users get nothing; write auth: \"PROGRAM\" and convert again")
		return source{program: e.at.String(), partial: true}
	}
	command := strings.Fields(e.value)
	s := source{program: fmt.Sprint(e.key, command)}
	if e.key == "auth" && len(command) > 0 {
		s.faithful = keepsName(command)
		c.carryAuthenticator(e.at, command)
	} else {
		c.ask(e.at, `%s: this is not run here; make its accounts with "usenetdht user add NAME", or set auth_program`, e.key)
	}
	if !s.faithful {
		c.ask(e.at, "%s: this program may give any identity, so its users get only what every identity would; "+
			"write [[access]] tables for the names that it gives", e.key)
	}
	return s
}
