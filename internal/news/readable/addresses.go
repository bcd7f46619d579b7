package readable

import (
	"regexp"
	"strings"
)

// Hidden stands where the domain of an address was.
const Hidden = "@..."

var (
	domain    = regexp.MustCompile(`@(?:[\pL\pN_-]+(?:\.[\pL\pN_-]+)+|\[[0-9A-Za-z:.]+\])`)
	anyDomain = regexp.MustCompile(`@\s*[^\s<>(),"]+`)
)

// HideAddresses takes the domain from whatever in running text looks like a mail address.
func HideAddresses(text string) string {
	var hidden strings.Builder
	for {
		match := domain.FindStringIndex(text)
		if match == nil {
			break
		}
		before := text[:match[0]]
		hidden.WriteString(before)
		beginsWord := before == "" && hidden.Len() == 0 || strings.TrimRight(before, " \t\n(") != before
		if beginsWord { // as in a program, or in a mention
			hidden.WriteString(text[match[0]:match[1]])
		} else {
			hidden.WriteString(Hidden)
		}
		text = text[match[1]:]
	}
	if hidden.Len() == 0 {
		return text
	}
	return hidden.String() + text
}

// HideMailboxes is HideAddresses for a field such as From, where even a domain without a dot is one.
func HideMailboxes(value string) string { return anyDomain.ReplaceAllLiteralString(value, Hidden) }
