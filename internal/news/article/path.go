package article

import (
	"bytes"
	"slices"
	"strings"
)

// Through returns the header as a site passes it on: with the site first in Path,
// unless it is there already.
func (h Header) Through(site string) Header {
	at := 0
	for f := range h.Fields() {
		if f.Is("Path") {
			path := bytes.TrimLeft(f[len("Path:"):], " \t\r\n")
			if len(path) == 0 || bytes.HasPrefix(path, []byte(site+"!")) {
				break
			}
			at += len(f) - len(path)
			return slices.Concat(h[:at], Header(site+"!"), h[at:])
		}
		at += len(f)
	}
	return h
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
