package frontend

import (
	"cmp"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// admit reads an article, has vet check and complete it, and starts it through
// intake. It fails only if the connection does; the article's fate is in the arrival.
func (c *conn) admit(source filter.Source, vet func(*draft) error) (*arrival, error) {
	ends := c.relayedLineEnds() || source == posted
	spool, err := c.receive(c.server.config.MaxArticleSize, ends)
	if err != nil {
		return nil, err
	}
	defer spool.close()

	a := &arrival{size: spool.size, peer: c.rights.Peer, done: make(chan struct{})}
	d, err := c.readDraft(a, spool, ends, source)
	if err == nil {
		err = vet(d)
	}
	if err == nil {
		err = c.prepare(a, d)
	}
	if a.err = err; a.Refused || a.Bare {
		c.server.intake.filing.Add(a)
		return a, nil
	}
	if err != nil {
		c.server.intake.finish(a, err)
		return a, nil
	}
	if c.lane == nil {
		c.lane = c.server.intake.newLane()
	}
	c.lane.queue.Add(a)
	return a, nil
}

func (c *conn) readDraft(a *arrival, spool *spool, ends nntp.LineEnds, source filter.Source) (*draft, error) {
	s := c.server
	if spool.fault != nil {
		return nil, spool.fault
	}
	if err := a.reserve(s.aborted, s.intake.articleWindow, spool.size); err != nil {
		return nil, err
	}
	wire, err := spool.bytes()
	if err != nil {
		return nil, err
	}
	if ends == nntp.AnyLF {
		wire = nntp.WithCRLF(wire)
	}
	d, err := parseDraft(wire, source)
	if err != nil {
		return nil, err
	}
	return d, s.available() // before any verdict that depends on the clock or the groups
}

func (c *conn) prepare(a *arrival, d *draft) error {
	s := c.server
	s.intake.lock(a, d.id)
	switch record, err := s.index.History(d.id); {
	case err != nil:
		return err
	case record.Announced(), record.State == index.Refused && d.source != imported:
		a.Bare, a.Numbers = len(d.numbers) > 0, d.numbers
		return errDuplicate
	}
	if err := s.checkRelayable(d); err != nil {
		return err
	}
	s.describe(a, d)
	if err := cmp.Or(s.outlast(a), c.screen(a, d)); err != nil || d.moderated == "" {
		return err
	}
	return s.mail(d)
}

// describe makes an article's object and announcement, which share no memory with the draft.
func (s *Server) describe(a *arrival, d *draft) {
	header := d.header.Without("Xref", flood.KeyField, flood.InfoField)
	a.buffer = buffers.Get(len(header) + 2 + len(d.body))
	a.object = adb.Object{Data: article.AppendPathless(*a.buffer, header, d.body)}
	a.Entered = s.config.Now()
	var expires time.Time
	if value := header.Get("Expires"); value != "" {
		expires, _ = article.ParseDate(value) // one that cannot be read does not count
	}
	a.object.Expiry = s.config.Expiry(Traits{Groups: d.groups, Size: int64(len(a.object.Data)), Arrived: a.Entered, Expires: expires})
	a.Header, a.Expiry, a.Local, a.Binary = header.Through(s.site), a.object.Expiry, true, article.IsBinary(d.body)
	a.Imported, a.Numbers = d.source == imported, d.numbers
	a.BodyBytes, a.BodyLines = article.Measure(d.body)
}

// available is Deferring for the path of each offer.
func (s *Server) available() error {
	now := int64(time.Since(s.opened))
	if now < s.availableUntil.Load() {
		return nil
	}
	if err := s.Deferring(); err != nil {
		s.complain("articles are being deferred", err)
		return err
	}
	s.availableUntil.Store(now + int64(time.Millisecond))
	return nil
}
