package article

import (
	"bytes"
	"slices"
	"strings"
)

// Through returns the header as a site passes it on: with the site first in Path,
// unless it is there already.
func (h Header) Through(site string) Header {
	at, lacks := h.placeInPath(site)
	if !lacks {
		return h
	}
	return slices.Concat(h[:at], Header(site+"!"), h[at:])
}

// Relayed is [Header.Without] and then [Header.Through], in one copy.
func (h Header) Relayed(site string, without ...string) Header {
	kept := h.appendWithout(make(Header, 0, len(h)+len(site)+len("!")), without)
	at, lacks := kept.placeInPath(site)
	if !lacks {
		return kept
	}
	return slices.Insert(kept, at, Header(site+"!")...)
}

// placeInPath returns where Path's value begins, if it has one that a site does not yet lead.
func (h Header) placeInPath(site string) (at int, lacks bool) {
	for f := range h.Fields() {
		if f.Is("Path") {
			path := bytes.TrimLeft(f[len("Path:"):], " \t\r\n")
			return at + len(f) - len(path), len(path) > 0 && !bytes.HasPrefix(path, []byte(site+"!"))
		}
		at += len(f)
	}
	return 0, false
}

// AppendPathless appends an article to a buffer, with Path's value left out.
func AppendPathless(b []byte, h Header, body []byte) []byte {
	for f := range h.Fields() {
		if f.Is("Path") {
			f = Field("Path:\r\n")
		}
		b = append(b, f...)
	}
	return append(append(b, blankLine[2:]...), body...)
}

// Visited reports whether a site has handled the article. The last entry of Path
// is not a site, nor is anything after .POSTED (RFC 5537 §3.2).
func (h Header) Visited(site string) bool {
	entries := strings.Split(h.Get("Path"), "!")
	for _, entry := range entries[:len(entries)-1] {
		if entry = strings.TrimSpace(entry); strings.HasPrefix(entry, ".POSTED") {
			break
		}
		if strings.EqualFold(entry, site) {
			return true
		}
	}
	return false
}

// ValidSite reports whether a name can stand for a site in Path and Xref (RFC 5536 §3.1.5).
func ValidSite(name string) bool {
	for i, b := range []byte(name) {
		if !isAlphanumeric(b) && (i == 0 || !strings.ContainsRune("-._", rune(b))) {
			return false
		}
	}
	return name != "" && len(name) <= 100
}

func isAlphanumeric(b byte) bool { return isLetter(b) || isDigit(b) }
func isLetter(b byte) bool       { return 'a' <= b|0x20 && b|0x20 <= 'z' }
func isDigit(b byte) bool        { return '0' <= b && b <= '9' }
