package intake

import (
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A site is what an article is judged by: this front end, under the rules that were in
// force when the judging began.
type site struct {
	*Config
	*Rules
}

func (in *Intake) site() site { return site{&in.config, in.rules.Load()} }

// A draft is an article on its way through the checks. It points into its Buffer.
type draft struct {
	site   site
	source filter.Source
	id     string
	header article.Header
	body   []byte
	groups []string

	moderated string           // the group whose moderator must see this post first, if any
	numbers   []article.Filing // that an import is to keep
}

// admit judges an article, and starts it on its way. vet makes the checks that are special to its source.
func (s *Sender) admit(offered string, b *Buffer, source filter.Source, vet func(*draft) error) *Receipt {
	pipeline := s.intake.pipeline
	a := s.newArrival(offered, b.size)
	a.origin.Via = vias[source]
	outcome, passed := s.intake.judge(a, b, source, vet)
	switch {
	case passed:
		if s.lane == nil {
			s.lane = pipeline.newLane()
		}
		s.lane.commit(a)
	case a.Refused || a.Bare: // the index has something to note all the same
		pipeline.indexOnly(a, outcome)
	default:
		pipeline.finish(a, outcome)
	}
	return &a.Receipt
}

// judge reports whether an article has passed, and is to be committed. If it has not, judge returns its outcome.
func (in *Intake) judge(a *arrival, b *Buffer, source filter.Source, vet func(*draft) error) (outcome Outcome, passed bool) {
	d, err := in.readDraft(a, b, source)
	if err != nil {
		a.origin.ID = b.ownID()
		return failed(err), false
	}
	a.origin.ID = d.id // a post that is refused may have one of its own
	a.origin.Groups = d.groups
	if err := in.available(); err != nil { // before any verdict that depends on the clock or the groups
		return failed(err), false
	}
	if err := vet(d); err != nil {
		return failed(err), false
	}

	in.pipeline.lock(a, d.id)
	record, err := in.config.Index.History(d.id)
	if err != nil {
		return failed(err), false
	}
	if in.config.Index.Lost(d.id, record.State) {
		return putBack(a, d, record)
	}
	if record.Announced() || record.State == index.Refused && source != filter.Imported {
		a.Numbers = d.numbers
		a.Bare = len(d.numbers) > 0
		return duplicate, false
	}

	if err := in.validateWithFreshGroups(d); err != nil {
		return failed(err), false
	}
	describe(a, d)
	if err := d.site.screen(a, d); err != nil {
		return failed(err), false
	}
	if d.moderated != "" {
		return mail(d), false
	}
	return Outcome{}, true
}

func (in *Intake) readDraft(a *arrival, b *Buffer, source filter.Source) (*draft, error) {
	if b.fault != nil {
		return nil, b.fault
	}
	if err := in.pipeline.reserve(a, in.pipeline.articleWindow); err != nil {
		return nil, err
	}
	wire, err := b.Bytes()
	if err != nil {
		return nil, err
	}
	if b.Typed {
		wire = article.WithCRLF(wire)
	}
	d := &draft{site: in.site(), source: source}
	return d, d.parse(wire)
}

// validateWithFreshGroups asks the other front ends for their groups before it rejects an article
// for having no known group. This site may have been cut off while the group was added.
func (in *Intake) validateWithFreshGroups(d *draft) error {
	err := d.site.validate(d)
	if r, _ := errors.AsType[rejection](err); !r.unknownGroups {
		return err
	}
	if err := in.config.Witness.FetchGroups(); err != nil {
		return err
	}
	return d.site.validate(d)
}

// describe makes an article's object and announcement, which share no memory with the draft.
func describe(a *arrival, d *draft) {
	a.Header = d.header.Relayed(d.site.Site, "Xref", index.KeyField, index.InfoField)
	a.buffer = buffers.Get(len(a.Header) + len("\r\n") + len(d.body))
	a.object = article.AppendPathless(*a.buffer, a.Header, d.body)

	a.BodyBytes, a.BodyLines = article.Measure(d.body)
	a.Binary = article.IsBinary(d.body)
	a.Local = true
	a.Imported = d.source == filter.Imported
	a.Numbers = d.numbers
	a.Entered = d.site.Now()

	var expires time.Time
	if value := a.Header.Get("Expires"); value != "" {
		expires, _ = article.ParseDate(value) // one that cannot be read does not count
	}
	a.Expiry = d.site.Expiry(article.Traits{Groups: d.groups, Size: int64(len(a.object)), Arrived: a.Entered, Expires: expires})
}

// mail sends a post to its moderator, who will inject it. So it must not look injected already.
func mail(d *draft) Outcome {
	header := d.header.Without("Injection-Date", "Injection-Info")
	err := d.site.Mailer.Send(d.site.Work.Aborted, d.moderated, header, d.body)
	switch {
	case errors.Is(err, moderate.ErrUndeliverable):
		return failed(reject("%s is moderated, and %v", d.moderated, err))
	case err != nil:
		return failed(err)
	}
	return Outcome{Fate: Mailed}
}
