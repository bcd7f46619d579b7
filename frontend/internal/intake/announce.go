package intake

import (
	"context"
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// verdictPatience is how long FileNumbered waits for the filters, before its caller must try again.
const verdictPatience = 3 * time.Second

// Announce hands in another front end's announcement. heldBy is a log that is known to
// hold it, or 0.
//
// It does not wait for an article with the same ID that is in the pipeline: that one
// may itself be waiting for the other front end, as its witness.
func (s *Sender) Announce(id string, b *Buffer, heldBy index.LogID) *Receipt {
	in := s.intake
	a := s.newArrival(id, b.size)
	if err := in.readAnnouncement(a, b); err != nil {
		in.pipeline.finish(a, failed(err))
		return &a.Receipt
	}
	a.HeldBy = heldBy
	in.site().placeAnnounced(&a.Arrival)
	in.pipeline.indexOnly(a, stored)
	return &a.Receipt
}

// OfferSerials is Offer for the announcements that have count serials, from the first on.
func (s *Sender) OfferSerials(first index.Serial, count int) []Answer {
	return s.intake.pipeline.serials.offer(s, first, count, s.intake.config.Now())
}

func (in *Intake) readAnnouncement(a *arrival, b *Buffer) error {
	block, err := b.Bytes()
	if err != nil {
		return err
	}
	a.Announcement, err = index.ParseAnnouncement(a.offered, block)
	if err != nil {
		return reject("%v", err)
	}
	return in.pipeline.reserve(a, in.pipeline.announcementWindow)
}

// FileNumbered indexes announcements that come with a leader's numbers, and returns when that is synced.
func (in *Intake) FileNumbered(arrivals []*index.Arrival) error {
	site := in.site()
	for _, a := range arrivals {
		site.placeAnnounced(a)
	}
	if !site.JudgeFirst {
		return in.file(arrivals)
	}
	judged, err := in.awaitVerdicts(arrivals)
	return errors.Join(err, in.file(arrivals[:judged]))
}

// awaitVerdicts logs articles without their numbers, and waits until the filters have judged those that have any.
// It returns how many come before the first that still waits. If that were listed after a higher number, readers would miss it.
func (in *Intake) awaitVerdicts(arrivals []*index.Arrival) (judged int, err error) {
	unnumbered := make([]*index.Arrival, len(arrivals))
	for i, a := range arrivals {
		copied := *a
		copied.Numbers = nil
		unnumbered[i] = &copied
	}
	if err := in.file(unnumbered); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(in.config.Work.Closing, verdictPatience)
	defer cancel()
	for i, a := range arrivals {
		if len(a.Numbers) == 0 {
			continue
		}
		err := in.config.Index.Docket().Await(ctx, a.ID)
		if errors.Is(err, context.DeadlineExceeded) {
			return i, index.UnjudgedError(a.ID)
		}
		if err != nil {
			return i, err
		}
	}
	return len(arrivals), nil
}

func (in *Intake) file(arrivals []*index.Arrival) error {
	results, err := in.config.Index.Append(arrivals)
	if err != nil {
		return err
	}
	in.pipeline.serials.settle(arrivals)
	for i, a := range arrivals {
		if results[i] == index.Added {
			in.tally.announce(&a.Announcement)
		}
	}
	return nil
}
