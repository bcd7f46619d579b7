package readable

import (
	"net/netip"
	"regexp"
	"strings"
)

// Hidden stands where the domain of an address was.
const Hidden = "@..."

var (
	domain    = regexp.MustCompile(`@(?:[\pL\pN_-]+(?:\.[\pL\pN_-]+)+|\[[0-9A-Za-z:.]+\])`)
	anyDomain = regexp.MustCompile(`(?:%[\w.-]+)*@\s*[^\s<>(),"]+`)
	version   = regexp.MustCompile(`^@v?\d+(?:\.\d[^.]*)+$`)
	// These match what stands before an @: the hosts that mail is relayed to, and the start of a link to an article.
	relays      = regexp.MustCompile(`(?:%[\w.-]+)+$`)
	articleLink = regexp.MustCompile(`https?://[^/]+/[mt]/[^/@]+$`)
)

// HideAddresses takes the domain from whatever in running text looks like a mail address.
func HideAddresses(text string) string {
	var hidden strings.Builder
	copied := 0
	for at := 0; ; {
		match := domain.FindStringIndex(text[at:])
		if match == nil {
			break
		}
		start, end := at+match[0], at+match[1]
		word := lastWord(text[max(at-1, 0):start]) // with a byte of the last match, which it may be joined to
		at = end
		if !isAddress(word, text[start:end]) {
			continue
		}
		if strings.Contains(word, "%") {
			start -= len(relays.FindString(word))
		}
		hidden.WriteString(text[copied:start])
		hidden.WriteString(Hidden)
		copied = end
	}
	if copied == 0 {
		return text
	}
	return hidden.String() + text[copied:]
}

func lastWord(text string) string { return text[strings.LastIndexAny(text, " \t\n(")+1:] }

// isAddress judges what stands before an @, and the rest.
func isAddress(word, rest string) bool {
	switch {
	case word == "" || strings.HasSuffix(word, "/"): // as in a program, a mention, or a link to a profile
		return false
	case strings.Contains(word, "://") && articleLink.MatchString(word):
		return false
	case version.MatchString(rest):
		_, err := netip.ParseAddr(rest[1:])
		return err == nil
	}
	return true
}

// HideMailboxes is HideAddresses for a field such as From, where even a domain without a dot is one.
func HideMailboxes(value string) string { return anyDomain.ReplaceAllLiteralString(value, Hidden) }
