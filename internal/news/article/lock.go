package article

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"hash"
	"slices"
	"strings"
)

// maxLocks bounds the work that one Cancel-Key or Cancel-Lock can ask for.
const maxLocks = 32

// The schemes of RFC 8315 §8.3. SHA-1 is still what most readers send.
var schemes = map[string]func() hash.Hash{
	"sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

// CancelKey returns the key for one poster's article (RFC 8315 §4).
func CancelKey(secret []byte, poster, id string) string {
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(poster + id))
	return "sha256:" + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// CancelLocks returns the locks that the keys in a Cancel-Key open.
func CancelLocks(keys string) []string {
	var locks []string
	for _, key := range lockElements(keys) {
		scheme, text, _ := strings.Cut(key, ":")
		h := schemes[scheme]()
		h.Write([]byte(text))
		locks = append(locks, scheme+":"+base64.StdEncoding.EncodeToString(h.Sum(nil)))
	}
	return locks
}

// LockedWith reports whether the article's Cancel-Lock has one of the locks.
func (h Header) LockedWith(locks []string) bool {
	return slices.ContainsFunc(lockElements(h.Get("Cancel-Lock")), func(lock string) bool { return slices.Contains(locks, lock) })
}

// lockElements returns the elements whose schemes are known, with those in lower case.
func lockElements(value string) []string {
	var elements []string
	for word := range strings.FieldsSeq(value) {
		scheme, text, _ := strings.Cut(word, ":")
		if scheme = strings.ToLower(scheme); schemes[scheme] != nil && text != "" && len(elements) < maxLocks {
			elements = append(elements, scheme+":"+text)
		}
	}
	return elements
}

// Control returns the verb of a control message, in lower case, and its arguments.
// The verb of an ordinary article is "".
func (h Header) Control() (verb string, args []string) {
	words := strings.Fields(h.Get("Control"))
	if len(words) == 0 {
		return "", nil
	}
	return strings.ToLower(words[0]), words[1:]
}

// Withdraws returns the article that this one cancels or supersedes, or "" (RFC 5537 §5.3, §5.4).
func (h Header) Withdraws() string {
	verb, args := h.Control()
	if verb == "" {
		verb, args = "cancel", strings.Fields(h.Get("Supersedes"))
	}
	if verb != "cancel" || len(args) == 0 || !ValidID(args[0]) {
		return ""
	}
	return args[0]
}
