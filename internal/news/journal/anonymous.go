package journal

import (
	"net/netip"
	"regexp"
	"strings"
)

// Anonymous returns the event without its user and address, also where a filter's reason repeats them.
func (e Event) Anonymous() Event {
	e.Detail = withoutWord(e.Detail, e.User)
	e.User = ""
	if e.Address.IsValid() {
		e.Detail = withoutWord(e.Detail, e.Address.String())
	}
	e.Address = netip.Addr{}
	return e
}

func withoutWord(text, word string) string {
	if word == "" || !strings.Contains(text, word) {
		return text
	}
	alone, err := regexp.Compile(`(^|[^\pL\pN])` + regexp.QuoteMeta(word) + `($|[^\pL\pN])`)
	if err != nil { // the word is not UTF-8
		return strings.ReplaceAll(text, word, "…")
	}
	for range 2 { // neighbours share the character between them, so one pass finds every other
		text = alone.ReplaceAllString(text, "${1}…${2}")
	}
	return text
}
