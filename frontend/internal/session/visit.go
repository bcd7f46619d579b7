package session

import (
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// A visit counts what a client does, for the log and the journal.
type visit struct {
	log      *work.Log
	began    time.Time
	commands int
	total    journal.Counts

	group       string // of the last article that was read; "" if that was named by Message-ID
	readInGroup int64
}

// read counts an article that the client has asked for.
func (v *visit) read(group string, size int64) {
	if group != v.group {
		v.leaveGroup()
		v.group = group
	}
	v.readInGroup++
	v.total.Read++
	v.total.Bytes += size
}

func (v *visit) leaveGroup() {
	if v.group != "" {
		v.log.Note(journal.Event{Kind: journal.Read, Groups: []string{v.group}, Counts: journal.Counts{Read: v.readInGroup}})
	}
	v.readInGroup = 0
}

// end records the visit, unless it was only a look at the greeting, such as a monitor takes.
func (v *visit) end(client *access.Client) {
	if v.commands <= 1 && v.total == (journal.Counts{}) {
		return
	}
	v.leaveGroup()
	total := v.total
	total.Seconds = int64(time.Since(v.began).Seconds())
	v.log.Note(journal.Event{Kind: journal.Session, Peer: client.Rights.Peer, User: client.User, Address: client.Addr, Counts: total})
	v.log.Info("a session ended", "client", client.Addr, "user", client.User,
		"read", total.Read, "bytes", total.Bytes, "posted", total.Posted, "fed", total.Fed, "seconds", total.Seconds)
}
