package archive

import (
	"errors"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Mail programs mark a message as deleted long before they remove it.

var errDeleted = errors.New("it is marked as deleted")

var (
	// A Maildir's names end in their flags. Where a colon is not allowed, another sign stands for it.
	trashedName = regexp.MustCompile(`[:;!]2,[A-Za-z]*T[A-Za-z]*$`)
	// They begin with a time, which no article of a group such as alt.tmp does.
	maildirName = regexp.MustCompile(`^\d{9,}[._][^.]+\.`)
)

func markedInMaildir(path string) error {
	switch name := filepath.Base(path); {
	case trashedName.MatchString(name):
		return errDeleted
	case filepath.Base(filepath.Dir(path)) == "tmp" && maildirName.MatchString(name):
		return errors.New("it is in a Maildir's tmp, so it may be unfinished")
	}
	return nil
}

// The bits by which Thunderbird marks a message as expunged, and as deleted at an IMAP server.
const (
	mozillaExpunged    = 0x0008
	mozillaIMAPDeleted = 0x0020_0000
)

func deletedInThunderbird(header article.Header) bool {
	flags := func(name string) uint64 {
		bits, _ := strconv.ParseUint(header.Get(name), 16, 32) // none, if they are missing or malformed
		return bits
	}
	return flags("X-Mozilla-Status")&mozillaExpunged != 0 || flags("X-Mozilla-Status2")&mozillaIMAPDeleted != 0
}
