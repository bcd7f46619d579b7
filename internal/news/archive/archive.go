// Package archive reads and writes articles as files hold them: one to a file, in an mbox, or in
// an rnews batch, and those within tar and zip files. To its callers an article is always in wire format.
package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// MaxSize is the size of the largest article that any node can be set to take.
const MaxSize = 64_000_000

// ErrTooLarge is the fault of an article that is passed over without being held in memory.
var ErrTooLarge = fmt.Errorf("the article is larger than %d MB", MaxSize/1_000_000)

// An Item is an article, or something that stood where one was expected.
type Item struct {
	File  string
	Line  int      // where it begins in a batch; 0 if it has the file to itself
	Wire  []byte   // the caller's to keep
	Mends []string // what had to be changed
	Fault error    // why there is no article
	// InBundle is set for an article that is a member of a tar or zip file, whose links are not followed.
	InBundle bool
}

// Place says where the item was found.
func (it Item) Place() string {
	if it.Line == 0 {
		return it.File
	}
	return fmt.Sprintf("%s, line %d", it.File, it.Line)
}

// An unread is a fault that may have kept articles from being seen.
type unread struct{ error }

func (u unread) Unwrap() error { return u.error }

func unreadf(format string, args ...any) error { return unread{fmt.Errorf(format, args...)} }

// Unread reports whether the item stands for input that could not be read. Other
// faults are of what was read whole, and is no article or a bad one.
func (it Item) Unread() bool {
	_, is := errors.AsType[unread](it.Fault)
	return is
}

// unreadable leaves out the file's name, which the item has already.
func unreadable(err error) error {
	if failure, is := errors.AsType[*fs.PathError](err); is {
		err = failure.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return unreadf("the file is cut short")
	}
	return unreadf("it cannot be read: %w", err)
}
