package index

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/merkle"
)

// An Arrival is an article to be added.
type Arrival struct {
	Announcement
	HeldBy LogID
	// Groups are where to file it. With none, it is logged and passed on, but hidden.
	Groups []string
	Local  bool
	// Withdraws is the article that it cancels, if it has a target.
	Withdraws Withdrawal
	// Refused means that only its ID is to be remembered.
	Refused bool
}

// An Outcome says what became of an Arrival.
type Outcome int

// The outcomes.
const (
	Added     Outcome = iota
	Present           // the same object is logged under this ID
	Duplicate         // another object has the ID, or had it
)

// Append logs, numbers and indexes articles, and returns when that is synced.
func (x *Index) Append(arrivals []*Arrival) ([]Outcome, error) {
	if err := x.checkRoom(); err != nil {
		return nil, err
	}
	outcomes := make([]Outcome, len(arrivals))
	err := x.edit(func(e *edit) error {
		x.lastArrival = max(x.lastArrival, x.config.Now().Unix()) // so that the log can be searched by time
		for i, a := range arrivals {
			record, err := e.history(a.ID)
			switch {
			case err != nil:
			case a.Refused:
				e.refuse(a.ID, record)
			case record.Logged() && record.Key == a.Key:
				outcomes[i] = Present
			case record.Announced():
				outcomes[i] = Duplicate
			default:
				if e.add(a, record.awaiting.applies(a.Header)); a.Withdraws.Target != "" {
					err = e.withdraw(a.Withdraws)
				}
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return outcomes, err
}

func (e *edit) refuse(id string, old Record) {
	if old.State == Unknown {
		e.setHistory(id, Record{State: Refused})
		e.forgetLater(id, e.index.config.Now())
	}
}

func (e *edit) add(a *Arrival, withdrawn bool) {
	groups := a.Groups
	if withdrawn {
		groups = nil
	}
	e.sequence++
	entry := Entry{
		Announcement: a.Announcement, Sequence: e.sequence, Arrived: time.Unix(e.index.lastArrival, 0),
		HeldBy: a.HeldBy, Hidden: len(groups) == 0, Local: a.Local,
	}
	for _, name := range groups {
		g, _ := e.group(name)
		if alias, is := g.Alias(); is {
			g, _ = e.group(alias)
		}
		if g.files(a.Entered) && !slices.ContainsFunc(entry.Filings, func(f Filing) bool { return f.Group == g.Name }) {
			g.High++
			g.Count++
			e.groups[g.Name] = g
			entry.Filings = append(entry.Filings, Filing{g.Name, g.High})
		}
	}

	record := Record{State: Hidden, Key: a.Key, Sequence: entry.Sequence, BodyBytes: a.BodyBytes}
	if !entry.Hidden {
		record.State = Listed
		row := entry.AppendOverview(binary.AppendUvarint(make([]byte, 0, 512), entry.Sequence), e.index.config.Site)
		for _, f := range entry.Filings {
			e.set(rowKey(e.groups[f.Group].id, f.Number), row)
		}
	}
	e.setHistory(a.ID, record)
	e.log(&entry)
	if a.Expiry != merkle.Never {
		e.set(expiryKey(a.Expiry, entry.Sequence), nil)
	}
}

func (e *edit) log(entry *Entry) {
	value, err := entry.encode()
	if err != nil {
		e.err = err
	}
	e.entries[entry.Sequence] = entry
	e.set(logKey(entry.Sequence), value)
}
