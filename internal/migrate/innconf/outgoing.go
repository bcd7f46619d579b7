package innconf

import (
	"net"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/usenetdht/usenetdht/internal/config"
)

var innfeedKeys = strings.Fields("ip-name port-number username password max-connections")

func (c *conversion) convertOutgoing() error {
	sites, err := c.readNewsfeeds()
	if err != nil {
		return err
	}
	entries, err := c.readEntries("innfeed.conf", dialect{include: "$INCLUDE", escapes: true}, 0)
	if err != nil {
		return err
	}
	targets, err := flatten(hoist(entries), nil, "peer")
	if err != nil {
		return err
	}
	var common patterns
	for i, s := range sites {
		target := slices.IndexFunc(targets, func(t scoped) bool { return t.value == s.name })
		switch {
		case s.name == "ME":
			common = s.patterns
			if i > 0 && len(common) > 0 {
				return s.at.errorf("it is unclear whether ME's patterns apply to the entries above it; make it the first entry")
			}
			c.convertOwnEntry(s)
		case s.runsInnfeed():
		case s.runs("controlchan", "overchan", "perl-nocem"):
			c.note(s.at, "%q runs a part of INN whose work the node does itself, and is dropped", s.name)
		case !slices.Contains(s.flags, "Tm") || !slices.ContainsFunc(sites, func(f site) bool { return f.name == s.parameter && f.runsInnfeed() }):
			c.ask(s.at, "%q is not fed through innfeed, and is dropped; if it is a news server, give it a [[peer]] table", s.name)
		case target < 0:
			c.ask(s.at, "%q has no peer in innfeed.conf, or is given twice, and is dropped", s.name)
		default:
			if err := c.convertFeed(s, slices.Concat(common, s.patterns).tidy(), targets[target]); err != nil {
				return err
			}
			targets = slices.Delete(targets, target, target+1)
		}
	}
	for _, t := range targets {
		c.note(t.at, "newsfeeds sends the peer %q nothing through innfeed, so it is not fed", t.value)
	}
	return nil
}

func (s site) runsInnfeed() bool { return s.runs("innfeed", "startinnfeed") }

func (s site) runs(programs ...string) bool {
	return slices.ContainsFunc(strings.Fields(s.parameter), func(word string) bool {
		return slices.Contains(programs, path.Base(word))
	}) && !slices.Contains(s.flags, "Tm")
}

func (c *conversion) convertFeed(s site, send patterns, target scoped) error {
	host, port := target.params.value("ip-name", target.value), target.params.value("port-number", "119")
	if !validHost(host) || !validPort(port) {
		return target.at.errorf("%q, port %q, is not a host and a port; correct ip-name or port-number", host, port)
	}
	if len(send) == 0 || !send.fits() { // an empty send would mean everything
		c.ask(s.at, "the patterns of %q pick no group, or are too long, so it is not fed", s.name)
		return nil
	}
	p := c.findPeer(s.name)
	if p == nil || len(p.out.lines) > 0 {
		p = c.addPeer(s.at, s.name)
	}
	if !strings.EqualFold(p.name, s.name) {
		s.exclusions = append(s.exclusions, s.name)
	}
	p.out.list("aliases", s.exclusions)
	p.out.text("to", net.JoinHostPort(host, port))
	p.out.text("send", send.String())
	c.convertControl(s, send, &p.out)
	p.out.list("distributions", s.distributions)
	if len(s.distributions) == 0 {
		c.note(s.at, "%q is not sent articles whose Distribution names local, though innd sent them; to choose, set distributions", s.name)
	}
	limits := s.convertLimits(&p.out)
	if len(limits) > 0 {
		p.heldBack = true
		c.ask(s.at, "a feed here cannot be limited by %s, so that to %q is commented out; to send it more than INN did, remove the #",
			strings.Join(limits, " or "), s.name)
	}
	return c.convertConnection(target, &p.out)
}

func validHost(host string) bool {
	return len(host) <= 253 && !strings.Contains(host, "/") && new(config.Source).UnmarshalText([]byte(host)) == nil
}

func validPort(port string) bool {
	n, err := strconv.ParseUint(port, 10, 16)
	return err == nil && n > 0
}

// convertLimits returns the limits on what a site is sent that have no counterpart.
func (s site) convertLimits(out *table) (lost []string) {
	var sizes []int64
	for _, flag := range s.flags {
		size, err := strconv.ParseInt(flag[1:], 10, 64)
		switch {
		case flag[0] == '<' && err == nil && size > 1:
			sizes = append(sizes, size-1)
		case flag[0] == 'A' && strings.Trim(flag[1:], "cfjop") == "":
		case strings.ContainsRune("BFIPSTW", rune(flag[0])): // how innd hands articles over
		default:
			lost = append(lost, "the flag "+flag)
		}
	}
	if len(sizes) > 0 {
		out.text("max_size", config.Size(slices.Min(sizes)).String())
	}
	return lost
}

func (c *conversion) convertConnection(target scoped, out *table) error {
	login, password := target.params.value("username", ""), target.params.value("password", "")
	if both := login + password; login != "" && password != "" && utf8.ValidString(both) && !strings.ContainsAny(both, "\r\n") {
		out.text("login", login)
		out.text("password", password)
	} else if both != "" {
		c.ask(target.at, "the peer %q needs both username and password, each one line of UTF-8; set login and password", target.value)
	}
	if _, found := target.params.find("max-connections"); found {
		const most = 32
		n, at, err := target.params.number("max-connections", 0)
		if err != nil {
			return err
		}
		if n == 0 || n > most {
			n = most
			c.note(at, "max-connections: a feed here has at most %d", most)
		}
		out.set("connections", strconv.FormatInt(n, 10))
	}
	for _, e := range target.params {
		if !slices.Contains(innfeedKeys, e.key) {
			c.noteTuning(e)
		}
	}
	return nil
}
