package report

import (
	"cmp"
	"maps"
	"slices"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// maxRows bounds a report's memory, whatever names clients try.
const maxRows = 100_000

// A tally is the rows of one list, by name.
type tally[Row any] struct {
	rows   map[string]*Row
	newRow func(name string) *Row
}

func newTally[Row any](newRow func(name string) *Row) tally[Row] {
	return tally[Row]{rows: make(map[string]*Row), newRow: newRow}
}

func (t tally[Row]) row(name string) *Row {
	if t.rows[name] == nil && len(t.rows) >= maxRows {
		name = admin.Others
	}
	if t.rows[name] == nil {
		t.rows[name] = t.newRow(printable.Text(name))
	}
	return t.rows[name]
}

// top returns the rows of the greatest weight.
func (t tally[Row]) top(limit int, weight func(*Row) int64) []Row {
	names := slices.SortedFunc(maps.Keys(t.rows), func(a, b string) int {
		return cmp.Or(cmp.Compare(weight(t.rows[b]), weight(t.rows[a])), cmp.Compare(a, b))
	})
	var rows []Row
	for _, name := range names[:min(len(names), limit)] {
		rows = append(rows, *t.rows[name])
	}
	return rows
}

// sums are a report that is being added up.
type sums struct {
	incoming tally[admin.Incoming]
	outgoing tally[admin.Outgoing]
	groups   tally[admin.GroupUse]
	readers  tally[admin.ReaderUse]
	refusals journal.Refusals

	hidden, cancelled int64
	gap               bool
}

func newSums() *sums {
	return &sums{
		incoming: newTally(func(name string) *admin.Incoming { return &admin.Incoming{From: name} }),
		outgoing: newTally(func(name string) *admin.Outgoing { return &admin.Outgoing{Peer: name} }),
		groups:   newTally(func(name string) *admin.GroupUse { return &admin.GroupUse{Name: name} }),
		readers:  newTally(func(name string) *admin.ReaderUse { return &admin.ReaderUse{Name: name} }),
		refusals: make(journal.Refusals),
	}
}

func (s *sums) add(e journal.Event) {
	s.refusals.Add(e)
	switch e.Kind {
	case journal.Accepted, journal.Mailed, journal.Duplicate, journal.Refused, journal.Deferred:
		s.addIncoming(e)
	case journal.PeerAccepted, journal.PeerRefused, journal.PeerDeclined, journal.PeerDeferred:
		s.addOutgoing(e)
	case journal.Login:
		s.reader(e).Logins++
	case journal.LoginFailed:
		s.reader(e).FailedLogins++
	case journal.Session:
		s.addSession(e)
	case journal.Read:
		for _, group := range e.Groups {
			s.groups.row(group).Read += e.Read
		}
	case journal.Hidden:
		s.hidden++
	case journal.Cancelled:
		s.cancelled++
	case journal.Gap:
		s.gap = true
	default:
	}
}

func (s *sums) addIncoming(e journal.Event) {
	from := admin.Source(e.Via, e.Peer)
	if from == admin.Feeds {
		from = e.Address.String()
	}
	row := s.incoming.row(from)
	switch e.Kind {
	case journal.Accepted:
		row.Accepted++
		row.Bytes += e.Bytes
	case journal.Mailed:
		row.Mailed++
	case journal.Duplicate:
		row.Duplicate++
	case journal.Refused:
		row.Refused++
	default:
		row.Deferred++
	}
	if e.Via == journal.Post && (e.Kind == journal.Accepted || e.Kind == journal.Mailed) {
		s.reader(e).Posted++
	}
}

func (s *sums) addOutgoing(e journal.Event) {
	row := s.outgoing.row(e.Peer)
	switch e.Kind {
	case journal.PeerAccepted:
		row.Accepted++
		row.Bytes += e.Bytes
	case journal.PeerRefused:
		row.Refused++
	case journal.PeerDeclined:
		row.Declined++
	default:
		row.Deferred++
	}
}

func (s *sums) addSession(e journal.Event) {
	if e.Read == 0 && e.Posted == 0 && (e.Peer != "" || e.Fed > 0) { // it was no reader
		return
	}
	row := s.reader(e)
	row.Sessions++
	row.Read += e.Read
	row.Bytes += e.Bytes
}

func (s *sums) reader(e journal.Event) *admin.ReaderUse {
	return s.readers.row(cmp.Or(e.User, e.Address.String()))
}

// report returns every peer, and the top of the other lists.
func (s *sums) report(top int) admin.Report {
	r := admin.Report{
		Incoming: s.incoming.top(maxRows, func(in *admin.Incoming) int64 { return in.Accepted }),
		Outgoing: s.outgoing.top(maxRows, func(out *admin.Outgoing) int64 { return out.Accepted }),
		Refusals: admin.CommonestRefusals(s.refusals, top),
		Groups:   s.groups.top(top, func(g *admin.GroupUse) int64 { return g.Arrived + g.Read }),
		Readers: s.readers.top(top, func(u *admin.ReaderUse) int64 {
			return u.Read + u.Posted + u.Sessions + u.Logins + u.FailedLogins
		}),
		Hidden:    s.hidden,
		Cancelled: s.cancelled,
	}
	if s.gap {
		r.Gaps = append(r.Gaps, "Some events were lost: the journal's disk did not take them, or a file was removed.")
	}
	return r
}
