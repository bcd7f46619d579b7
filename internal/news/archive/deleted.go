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
	// MH puts a sign before the number.
	trashedName = regexp.MustCompile(`[:;!]2,[A-Za-z]*T[A-Za-z]*$|^[,#]\d+$`)
	// A Maildir's folders lie side by side, with dots between the levels of their names.
	trashFolder = regexp.MustCompile(`^(\.INBOX)?\.Trash(\.|$)`)
	// A Maildir's names begin with a time and go on, which no article's in a group such as alt.tmp does.
	maildirName = regexp.MustCompile(`^\d{9,}[._].*\d`)
)

func markedInPath(path string) error {
	name, dir := filepath.Base(path), filepath.Dir(path)
	switch {
	case trashedName.MatchString(name):
		return errDeleted
	case trashFolder.MatchString(filepath.Base(filepath.Dir(dir))):
		return errors.New("it is in a Maildir's .Trash")
	case filepath.Base(dir) == "tmp" && maildirName.MatchString(name):
		return errors.New("it is in a Maildir's tmp, so it may be unfinished")
	}
	return nil
}

// The bits by which Thunderbird marks a message as expunged, and as deleted at an IMAP server.
const (
	mozillaExpunged    = 0x0008
	mozillaIMAPDeleted = 0x0020_0000
)

// An X-Status has a letter for each of answered, flagged, draft and deleted, or a $ in its place.
var deletedStatus = regexp.MustCompile(`^[AFT$]*D[AFT$]*$`)

// markedInHeader knows Thunderbird's marks, and that of mutt and Alpine.
func markedInHeader(header article.Header) bool {
	flags := func(name string) uint64 {
		bits, _ := strconv.ParseUint(header.Get(name), 16, 32) // none, if they are missing or malformed
		return bits
	}
	return flags("X-Mozilla-Status")&mozillaExpunged != 0 || flags("X-Mozilla-Status2")&mozillaIMAPDeleted != 0 ||
		deletedStatus.MatchString(header.Get("X-Status"))
}

// dropIfDeleted is for an item whose header a mail program may have written to.
func (it *Item) dropIfDeleted() {
	header, _, _ := article.Split(it.Wire)
	if markedInHeader(header) {
		it.Wire = nil
		it.Fault = errDeleted
	}
}
