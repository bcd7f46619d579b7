package article

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ValidID reports whether id can name an article in NNTP (RFC 3977 §3.6). Some
// IDs from the 1980s are no more than that.
func ValidID(id string) bool {
	if len(id) < 3 || len(id) > 250 || id[0] != '<' || id[len(id)-1] != '>' {
		return false
	}
	for _, b := range []byte(id[1 : len(id)-1]) {
		if b <= ' ' || b > '~' || b == '>' {
			return false
		}
	}
	return true
}

// RelayableID reports whether id is good enough for an article in a feed.
func RelayableID(id string) bool {
	at := strings.IndexByte(id, '@')
	return ValidID(id) && at > 1 && at < len(id)-2 && strings.LastIndexByte(id, '<') == 0
}

// PostableID reports whether id is good enough for a new article (RFC 5536 §3.1.3).
func PostableID(id string) bool {
	if !RelayableID(id) {
		return false
	}
	left, right, _ := strings.Cut(id[1:len(id)-1], "@")
	literal := right[0] == '[' && strings.IndexAny(right[1:], `[\]`) == len(right)-2 && strings.HasSuffix(right, "]")
	return dotAtom(left) && (literal || dotAtom(right))
}

func dotAtom(s string) bool {
	return !slices.Contains(strings.Split(s, "."), "") && !strings.ContainsAny(s, `"(),:;<>@[\]`)
}

// ValidGroup reports whether name can name a newsgroup (RFC 3977 §4.1).
func ValidGroup(name string) bool {
	return name != "" && len(name) <= 255 && name[0] != '.' && utf8.ValidString(name) &&
		!strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || strings.ContainsRune(` !*,:?[\]`, r) })
}

// Groups returns the names in Newsgroups, each once. It stops after limit names.
func (h Header) Groups(limit int) []string {
	var groups []string
	for name := range strings.FieldsFuncSeq(h.Get("Newsgroups"), func(r rune) bool { return r == ',' || r == ' ' }) {
		if len(groups) == limit {
			break
		}
		if !slices.Contains(groups, name) {
			groups = append(groups, name)
		}
	}
	return groups
}
