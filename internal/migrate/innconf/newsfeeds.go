package innconf

import (
	"regexp"
	"strings"

	"github.com/usenetdht/usenetdht/internal/config"
)

// A site is an entry of newsfeeds:
//
//	name/exclusions:patterns/distributions:flags:parameter
type site struct {
	at            place
	name          string
	exclusions    []string
	distributions config.Distributions
	patterns      patterns
	flags         []string
	parameter     string
}

var variable = regexp.MustCompile(`([!@]?)\$(\w+)`)

func (c *conversion) readNewsfeeds() ([]site, error) {
	text, err := c.read("newsfeeds")
	if err != nil {
		return nil, err
	}
	var sites []site
	variables := make(map[string]string)
	for _, l := range logicalLines("newsfeeds", text) {
		if name, value, defines := strings.Cut(l.text, "="); defines && l.text[0] == '$' {
			if _, again := variables[name[1:]]; again {
				return nil, l.at.errorf("%s is set twice; remove one", name)
			}
			if variables[name[1:]], err = expand(line{l.at, value}, variables); err != nil {
				return nil, err
			}
			continue
		}
		s, err := c.parseSite(l, variables)
		if err != nil {
			return nil, err
		}
		sites = append(sites, s)
	}
	return sites, nil
}

// expand replaces the variables in a line. A ! or @ before a variable applies to each of its patterns.
func expand(l line, variables map[string]string) (text string, err error) {
	const maxLine = 1 << 20
	size := len(l.text)
	text = variable.ReplaceAllStringFunc(l.text, func(use string) string {
		sign, name, _ := strings.Cut(use, "$")
		value, defined := variables[name]
		size += len(value)
		if size > maxLine {
			err = l.at.errorf("its variables make this line longer than %d bytes; shorten them", maxLine)
			return ""
		}
		if !defined {
			err = l.at.errorf("$%s is not set; add a line $%s=... above this one", name, name)
		}
		return sign + strings.ReplaceAll(value, ",", ","+sign)
	})
	return text, err
}

func (c *conversion) parseSite(l line, variables map[string]string) (site, error) {
	text, err := expand(l, variables)
	if err != nil {
		return site{}, err
	}
	fields := strings.SplitN(text, ":", 4)
	if len(fields) < 4 {
		return site{}, l.at.errorf(`an entry needs four fields, name:patterns:flags:parameter; is a \ missing at the end of the line?`)
	}
	name, exclusions, _ := strings.Cut(fields[0], "/")
	groups, distributions, _ := strings.Cut(fields[1], "/")
	s := site{
		at:            l.at,
		name:          strings.TrimSpace(name),
		exclusions:    splitList(exclusions),
		distributions: splitList(distributions),
		flags:         splitList(fields[2]),
		parameter:     strings.TrimSpace(fields[3]),
	}
	if err := s.distributions.Check(); err != nil {
		return site{}, l.at.errorf("%v", err)
	}
	var kept []string
	for pattern := range strings.SplitSeq(groups, ",") {
		words := strings.Fields(pattern)
		if len(words) == 1 && (words[0] == pattern || negative(words[0])) {
			kept = append(kept, words[0])
		} else if len(words) > 0 {
			c.note(l.at, "the pattern %q has a space, so it matched no group, and is dropped", pattern)
		}
	}
	s.patterns, err = parsePatterns(l.at, strings.Join(kept, ","))
	return s, err
}
