package innconf

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const never = time.Duration(math.MaxInt64)

// A term is how long articles are kept: the usual time, and the bounds on an Expires header.
type term struct{ least, usual, most time.Duration }

var forever = term{never, never, never}

// An expiry is a line of expire.ctl. Of those that match a group, the last decides.
type expiry struct {
	at          place
	sure, maybe patterns // the groups that it is sure to apply to, and those that it may
	term
}

func (c *conversion) convertExpiry() error {
	byGroup, err := c.general.flag("groupbaseexpiry", true)
	if err != nil {
		return err
	}
	text, err := c.read("expire.ctl")
	if err != nil {
		return err
	}
	// What no line matches is never expired.
	lines := []expiry{{at: place{file: "expire.ctl"}, maybe: patterns{"*"}, term: forever}}
	for _, l := range logicalLines("expire.ctl", text) {
		l.text, _, _ = strings.Cut(l.text, "#")
		if strings.HasPrefix(l.text, "/remember/") {
			c.note(l.at, "/remember/ is not needed; history here keeps an article until max_age would refuse it")
			continue
		}
		e, err := c.parseExpiry(l, byGroup)
		if err != nil {
			return err
		}
		if !byGroup && len(e.sure) > 0 {
			lines = slices.Insert(lines, 1, e) // the default class, which overrides no other
		} else {
			lines = append(lines, e)
		}
	}
	cyclic, err := c.cyclicGroups()
	c.policy = c.policyFile(append(lines, cyclic...))
	return err
}

func (c *conversion) parseExpiry(l line, byGroup bool) (e expiry, err error) {
	e.at = l.at
	fields := strings.Split(l.text, ":")
	switch {
	case byGroup && len(fields) == 5:
		err = c.parseExpiryGroups(&e, fields[0], strings.ToUpper(strings.TrimSpace(fields[1])))
	case byGroup:
		return e, l.at.errorf("expected pattern:flag:min:default:max; for classes, inn.conf needs groupbaseexpiry: false")
	case len(fields) != 4:
		return e, l.at.errorf("expected class:min:default:max, since inn.conf has groupbaseexpiry: false")
	case strings.TrimSpace(fields[0]) == "*":
		e.sure, e.maybe = patterns{"*"}, patterns{"*"}
	default:
		e.maybe = patterns{"*"}
		c.ask(l.at, "there are no storage classes here, so every article gets the longest time of any; write rules on groups and sizes")
	}
	for i, into := range []*time.Duration{&e.least, &e.usual, &e.most} {
		field := strings.TrimSpace(fields[len(fields)-3+i])
		days, fault := strconv.ParseFloat(field, 64)
		switch {
		case strings.EqualFold(field, "never") || fault == nil && days > float64(longest/day):
			*into = never
		case fault == nil && days >= 0:
			*into = time.Duration(math.Ceil(days*day.Seconds())) * time.Second
		default:
			return e, l.at.errorf("%q is not a time; write a number of days, or never", field)
		}
	}
	e.usual = max(e.usual, e.least)
	if e.usual == 0 {
		e.usual = day // INN keeps them until its nightly run
	}
	return e, err
}

func (c *conversion) parseExpiryGroups(e *expiry, groups, flag string) (err error) {
	if e.sure, err = parsePatterns(e.at, groups); err != nil {
		return err
	}
	e.sure = e.sure.signed("!")
	e.maybe = e.sure
	if slices.ContainsFunc(e.sure, negative) {
		e.maybe = patterns{"*"}
		c.note(e.at, "expireover may apply a line with a negated pattern to every group that the pattern does not match, "+
			"so no group is kept for less than this; to be exact, use one line for the groups and a later one for the exceptions")
	}
	switch strings.ReplaceAll(flag, "X", "") {
	case "A":
	case "M", "U":
		e.sure = nil
		c.note(e.at, "a rule here cannot tell moderated groups from others, so all these groups get the longer of this time and their other")
	default:
		return e.at.errorf("the flag %q is not A, M or U; correct it", flag)
	}
	if strings.Contains(flag, "X") {
		c.note(e.at, "the flag X is dropped, so a crossposted article is kept as long as any of its groups asks")
	}
	return nil
}

// cyclicGroups returns the groups in CNFS buffers, where articles stay until they are
// overwritten, however soon expire.ctl would have them go.
func (c *conversion) cyclicGroups() (lines []expiry, err error) {
	entries, err := c.readEntries("storage.conf", dialect{}, 0)
	for _, method := range entries {
		if method.value != "cnfs" {
			continue
		}
		groups, err := parsePatterns(method.at, params(method.inside).value("newsgroups", "*"))
		if err != nil {
			return nil, err
		}
		lines = append(lines, expiry{at: method.at, maybe: groups.signed("!"), term: forever})
		c.ask(method.at, `a CNFS buffer may keep articles longer than expire.ctl says, so its groups are kept for ever; `+
			`for a cyclic spool, give their rule a time and set on_full = "recycle"`)
	}
	return lines, err
}
