package innconf

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// An entry is "key: value", or a block, "key value { entries }". Four of INN's files
// are made of these, each in a slightly different way.
type entry struct {
	at         place
	key, value string
	block      bool
	inside     []entry
}

// params are entries that are not blocks. Of two with one key, the later holds.
type params []entry

func (p params) find(key string) (entry, bool) {
	for _, e := range slices.Backward(p) {
		if e.key == key {
			return e, true
		}
	}
	return entry{}, false
}

func (p params) value(key, fallback string) string {
	if e, found := p.find(key); found {
		return e.value
	}
	return fallback
}

func (p params) flag(key string, fallback bool) (bool, error) {
	e, found := p.find(key)
	if !found {
		return fallback, nil
	}
	switch strings.ToLower(e.value) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, e.at.errorf("%s must be true or false, not %q", key, e.value)
}

// A dialect is how one file differs from the others.
type dialect struct {
	include string // the word that includes a file, if any
	escapes bool   // quoted text has those of C
	lists   bool   // a value may be [ a b ]
}

const maxNesting = 10

var (
	blanks     = regexp.MustCompile(`^(?:\s|#.*)*`)
	keyAhead   = regexp.MustCompile(`^([^\s:{}#"]+)[ \t]*(:?)[ \t]*`)
	bareWord   = regexp.MustCompile(`^(?:\\#|[^\s{}#"])+`)
	quotedWord = regexp.MustCompile(`(?s)^"((?:\\.|[^"\\])*)"`)
	listWord   = regexp.MustCompile(`^\[[^\]]*\]`)
)

type scanner struct {
	*conversion
	dialect
	rest string
	at   place
}

func (c *conversion) readEntries(name string, d dialect, depth int) ([]entry, error) {
	text, err := c.read(name)
	if err != nil {
		return nil, err
	}
	s := &scanner{c, d, text, place{name, 1}}
	entries, err := s.entries(depth)
	if err == nil && s.rest != "" {
		err = s.at.errorf("this } closes nothing; remove it")
	}
	return entries, err
}

func (s *scanner) take(pattern *regexp.Regexp) []string {
	match := pattern.FindStringSubmatch(s.rest)
	if match != nil {
		s.rest = s.rest[len(match[0]):]
		s.at.line += strings.Count(match[0], "\n")
	}
	return match
}

func (s *scanner) skip(token string) (found bool) {
	s.take(blanks)
	s.rest, found = strings.CutPrefix(s.rest, token)
	return found
}

// entries reads up to a closing brace or the end.
func (s *scanner) entries(depth int) (all []entry, err error) {
	if depth > maxNesting {
		return nil, s.at.errorf("blocks and included files are nested more than %d deep; does a file include itself?", maxNesting)
	}
	for s.take(blanks); s.rest != "" && s.rest[0] != '}'; s.take(blanks) {
		e := entry{at: s.at}
		key := s.take(keyAhead)
		var found bool
		if e.value, found = s.word(); key == nil || !found {
			return nil, e.at.errorf(`expected "name: value" or "kind name {"; a value with spaces needs quotes at both ends`)
		}
		e.key = key[1]
		e.block = key[2] == "" // no colon
		switch {
		case !e.block:
			all = append(all, e)
		case strings.EqualFold(e.key, s.include):
			if !s.has(e.value) {
				return nil, e.at.errorf("the included file %s is missing; put it at %s", e.value, s.path(e.value))
			}
			included, err := s.readEntries(e.value, s.dialect, depth+1)
			if err != nil {
				return nil, err
			}
			all = append(all, included...)
		case !s.skip("{"):
			return nil, e.at.errorf("expected a colon or a block after %q; a value with spaces needs quotes", e.key)
		default:
			if e.inside, err = s.entries(depth + 1); err != nil {
				return nil, err
			}
			if !s.skip("}") {
				return nil, e.at.errorf("this block is not closed; add a }")
			}
			all = append(all, e)
		}
	}
	return all, nil
}

func (s *scanner) word() (string, bool) {
	if quoted := s.take(quotedWord); quoted != nil {
		if s.escapes && strings.Contains(quoted[1], `\`) {
			if plain, err := strconv.Unquote(strings.ReplaceAll(quoted[0], "\\\n", "")); err == nil {
				return plain, true
			}
		}
		return quoted[1], true
	}
	pattern := bareWord
	if s.lists && strings.HasPrefix(s.rest, "[") {
		pattern = listWord
	}
	if bare := s.take(pattern); bare != nil {
		return strings.ReplaceAll(bare[0], `\#`, "#"), true
	}
	return "", false
}
