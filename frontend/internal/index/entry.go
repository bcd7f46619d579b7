package index

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// An Entry is an announcement in the log.
type Entry struct {
	Announcement
	Sequence uint64
	Arrived  time.Time
	Filings  []article.Filing
	HeldBy   LogID // another log that is known to hold it, or 0
	Hidden   bool  // at this site
	Local    bool  // it entered the cluster at this front end

	unnumbered []string // the groups in which it waits for a number
}

// Head returns the header as a site serves it.
func (e *Entry) Head(site string) article.Header {
	header := e.Header.Through(site)
	if len(e.Filings) == 0 {
		return header
	}
	return append(e.appendXref(slices.Clip(header), site), "\r\n"...)
}

func (e *Entry) appendXref(b []byte, site string) []byte {
	b = append(append(b, "Xref: "...), site...)
	for _, f := range e.Filings {
		b = strconv.AppendUint(append(append(append(b, ' '), f.Group...), ':'), f.Number, 10)
	}
	return b
}

// An entryEncoder keeps its memory from one entry to the next.
type entryEncoder struct {
	stored  diskpb.Entry
	filings []*diskpb.Filing
}

func (c *entryEncoder) append(b []byte, e *Entry) ([]byte, error) {
	c.stored = diskpb.Entry{
		MessageId: append(c.stored.GetMessageId()[:0], e.ID...), Header: e.Header, Key: e.Key[:], Expiry: int64(e.Expiry),
		BodyBytes: e.BodyBytes, BodyLines: e.BodyLines, Entered: e.Entered.UnixMilli(),
		Arrived: e.Arrived.Unix(), HeldBy: uint64(e.HeldBy), Filings: c.storedFilings(e.Filings),
		Binary: e.Binary, Hidden: e.Hidden, Local: e.Local, Imported: e.Imported,
	}
	if !e.Restamped.IsZero() {
		c.stored.Restamped = e.Restamped.UnixMilli()
	}
	for _, name := range e.unnumbered {
		c.stored.Unnumbered = append(c.stored.Unnumbered, []byte(name))
	}
	return proto.MarshalOptions{}.MarshalAppend(b, &c.stored)
}

func (c *entryEncoder) storedFilings(filings []article.Filing) []*diskpb.Filing {
	for len(c.filings) < len(filings) {
		c.filings = append(c.filings, new(diskpb.Filing))
	}
	for i, f := range filings {
		stored := c.filings[i]
		stored.Group = append(stored.Group[:0], f.Group...)
		stored.Number = f.Number
	}
	return c.filings[:len(filings)]
}

func decodeEntry(sequence uint64, value []byte) (Entry, error) {
	var stored diskpb.Entry
	if err := proto.Unmarshal(value, &stored); err != nil || len(stored.GetKey()) != len(chord.ID{}) {
		return Entry{}, errors.New("log entry " + strconv.FormatUint(sequence, 10) + " is malformed")
	}
	e := Entry{
		Announcement: Announcement{
			ID: string(stored.GetMessageId()), Header: stored.GetHeader(), Key: chord.ID(stored.GetKey()),
			Expiry: merkle.Expiry(stored.GetExpiry()), BodyBytes: stored.GetBodyBytes(), BodyLines: stored.GetBodyLines(),
			Entered: time.UnixMilli(stored.GetEntered()), Binary: stored.GetBinary(), Imported: stored.GetImported(),
		},
		Sequence: sequence, Arrived: time.Unix(stored.GetArrived(), 0), HeldBy: LogID(stored.GetHeldBy()),
		Hidden: stored.GetHidden(), Local: stored.GetLocal(),
	}
	if stored.GetRestamped() != 0 {
		e.Restamped = time.UnixMilli(stored.GetRestamped())
	}
	for _, f := range stored.GetFilings() {
		e.Filings = append(e.Filings, article.Filing{Group: string(f.GetGroup()), Number: f.GetNumber()})
	}
	for _, name := range stored.GetUnnumbered() {
		e.unnumbered = append(e.unnumbered, string(name))
	}
	return e, nil
}
