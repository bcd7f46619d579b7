// Package transfer moves articles into a running node, from files or from another news
// server, and out of it into a file.
//
// It keeps no state. The node's history says what has arrived, so any run can be repeated
// or interrupted, and no flag or wiped node can make a later run miss an article.
package transfer

import (
	"fmt"
	"sync/atomic"
)

// A Report is the progress of a transfer. Its counts may be read at any time.
type Report struct {
	// Say is given each skip, mend and delay as one line, which may hold others' text.
	// Several goroutines call it.
	Say func(line string)

	Stored, Duplicate, Skipped atomic.Int64
	Mended                     atomic.Int64 // of those stored
	Unread                     atomic.Int64 // of those skipped: input that could not be read
	// Missing counts the articles, and whole groups, that a server lists and has not given, as of a pull's last round.
	Missing atomic.Int64
	// Done and Total measure the work, in no particular unit. Total is 0 while it is unknown.
	Done, Total atomic.Int64
}

func (r *Report) sayf(format string, args ...any) { r.Say(fmt.Sprintf(format, args...)) }

func (r *Report) skip(place, reason string) {
	r.Skipped.Add(1)
	r.sayf("skipped %s: %s", place, reason)
}

// Options say how articles are filed.
type Options struct {
	CreateGroups bool
	KeepNumbers  bool
}
