package intake

import (
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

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
	in.site().place(&a.Arrival, a.Header.Groups(article.MaxCrossposts))
	in.pipeline.indexOnly(a, stored)
	return &a.Receipt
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
		site.place(a, a.Header.Groups(article.MaxCrossposts))
	}
	results, err := in.config.Index.Append(arrivals)
	if err != nil {
		return err
	}
	for i, a := range arrivals {
		if results[i] == index.Added {
			in.tally.announce(&a.Announcement)
		}
	}
	return nil
}
