package index

import (
	"context"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// A Docket is the articles that wait for the verdict of the site's filters.
//
// Such an article is logged at once, as hidden, so it is witnessed and flooded like any other.
// If it passes, it moves to the end of the log, and is filed as if it had just come. So
// numbers stay in the log's order whatever the order of the verdicts, and followers, outside
// peers and NEWNEWS, which have all passed its first place, still find it.
type Docket struct{ x *Index }

// Docket returns the index's docket.
func (x *Index) Docket() Docket { return Docket{x} }

// A Case is an article on the docket.
type Case struct {
	Entry
	Waited time.Duration
	// Moot means that it needs no verdict: it has had one, or has been cancelled or has expired.
	Moot bool
}

// A Ruling closes a case.
type Ruling struct {
	Sequence  uint64
	Objection string // "" to list the article
}

// Read returns up to limit of the cases after one sequence and up to another, and the sequence to go on after.
func (d Docket) Read(after, upTo uint64, limit int) (cases []Case, reached uint64, err error) {
	reached = max(min(upTo, d.x.End()), after)
	if after >= d.x.lastUnjudged.Load() {
		return nil, reached, nil
	}
	err = kv.Scan(d.x.db, docketKey(after+1), docketKey(reached+1), func(key, _ []byte) error {
		c, err := d.read(lastNumber(key))
		cases = append(cases, c)
		if err == nil && len(cases) == limit {
			reached = c.Sequence
			return kv.ErrStop
		}
		return err
	})
	return cases, reached, err
}

func (d Docket) read(sequence uint64) (Case, error) {
	entry, found, err := d.x.Entry(sequence)
	if err != nil || !found {
		return Case{Entry: Entry{Sequence: sequence}, Moot: true}, err
	}
	record, err := d.x.History(entry.ID)
	return Case{Entry: entry, Waited: d.x.config.Now().Sub(entry.Arrived), Moot: !record.awaitsVerdict(sequence)}, err
}

func (r *Record) awaitsVerdict(sequence uint64) bool {
	return r.State == Unjudged && r.Sequence == sequence
}

// Decide lists or hides articles, in the order given, and takes them off the docket.
func (d Docket) Decide(rulings []Ruling) error {
	if len(rulings) == 0 {
		return nil
	}
	if err := d.x.CheckRoom(); err != nil {
		return err
	}
	// An article leaves its old place only when the new one is synced. Otherwise the flood
	// could pass the gap, and a crash then put the article back behind its cursor.
	if err := d.edit(rulings, (*edit).decide); err != nil {
		return err
	}
	return d.edit(rulings, (*edit).strike)
}

func (d Docket) edit(rulings []Ruling, change func(*edit, Ruling, *Entry, Record) error) error {
	return d.x.edit(func(e *edit) error {
		d.x.noteArrivalTime()
		for _, r := range rulings {
			entry, found, err := d.x.Entry(r.Sequence)
			if err != nil {
				return err
			}
			if !found {
				e.delete(docketKey(r.Sequence))
				continue
			}
			record, err := e.history(entry.ID)
			if err != nil {
				return err
			}
			if err := change(e, r, &entry, record); err != nil {
				return err
			}
		}
		return nil
	})
}

func (e *edit) decide(r Ruling, entry *Entry, record Record) error {
	if !record.awaitsVerdict(r.Sequence) {
		return nil
	}
	if r.Objection != "" {
		record.State = Hidden
		e.setHistory(entry.ID, record)
		e.tell(entry.ID, Cause{journal.Hidden, r.Objection})
		return nil
	}
	a := &Arrival{Announcement: entry.Announcement, HeldBy: entry.HeldBy}
	if err := e.readPlaces(r.Sequence, a); err != nil {
		return err
	}
	return e.add(a, false)
}

func (e *edit) strike(r Ruling, entry *Entry, record Record) error {
	if record.Sequence != r.Sequence { // it has moved
		e.drop(entry)
		e.delete(expiryKey(entry.Expiry, r.Sequence))
	}
	e.delete(docketKey(r.Sequence))
	return nil
}

// holdForVerdict puts an article on the docket, with the places that it is to have.
func (e *edit) holdForVerdict(sequence uint64, a *Arrival) {
	var places diskpb.Entry
	for _, name := range a.Groups {
		places.Unnumbered = append(places.Unnumbered, []byte(name))
	}
	for _, f := range a.Numbers {
		places.Filings = append(places.Filings, &diskpb.Filing{Group: []byte(f.Group), Number: f.Number})
	}
	value, err := proto.Marshal(&places)
	e.note(err)
	e.set(docketKey(sequence), value)
	e.index.lastUnjudged.Store(e.sequence)
}

// promiseNumbers keeps another server's numbers for an article that is on the docket.
func (e *edit) promiseNumbers(record Record, a *Arrival) error {
	held := Arrival{Groups: a.Groups}
	if err := e.readPlaces(record.Sequence, &held); err != nil {
		return err
	}
	for _, f := range a.Numbers {
		if !slices.Contains(held.Numbers, f) {
			held.Numbers = append(held.Numbers, f)
		}
	}
	e.holdForVerdict(record.Sequence, &held)
	return nil
}

func (e *edit) readPlaces(sequence uint64, a *Arrival) error {
	_, err := kv.Get(e.index.db, docketKey(sequence), func(value []byte) error {
		var places diskpb.Entry
		if proto.Unmarshal(value, &places) != nil {
			return kv.Malformed(docketKey(sequence))
		}
		a.Groups = nil
		for _, name := range places.GetUnnumbered() {
			a.Groups = append(a.Groups, string(name))
		}
		for _, f := range places.GetFilings() {
			a.Numbers = append(a.Numbers, article.Filing{Group: string(f.GetGroup()), Number: f.GetNumber()})
		}
		return nil
	})
	return err
}

// An UnjudgedError is the ID of an article that holds up a follower, since it has a number and no verdict.
type UnjudgedError string

func (e UnjudgedError) Error() string {
	return fmt.Sprintf("the leader has numbered %q, which this front end's filter has yet to judge", string(e))
}

// Await returns when an article does not wait for a verdict, or with ctx's error.
func (d Docket) Await(ctx context.Context, id string) error {
	for {
		grown := d.x.Grown()
		record, err := d.x.History(id)
		if err != nil || record.State != Unjudged {
			return err
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
