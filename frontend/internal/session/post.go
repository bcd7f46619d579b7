package session

import (
	"errors"
	"fmt"

	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

func (f *feeder) post([]string) error {
	switch err := f.sender.BeginPost(); {
	case errors.Is(err, intake.ErrTooManyPosts):
		return refusal{440, fmt.Sprintf("You may post %d articles an hour; try again later", f.client.Rights.PostsPerHour)}
	case err != nil:
		return errUnavailable // POST has no "try later" reply, and rpost takes 440 and 441 as final
	}
	f.out.send(status(340, "Send the article"))

	buffer := f.sender.NewBuffer()
	defer buffer.Close()
	if err := f.receive(buffer, nntp.AnyLF); err != nil {
		return err
	}
	f.visit.total.Posted++
	switch outcome := f.sender.Post(buffer); outcome.Fate {
	case intake.Stored:
		f.out.send(status(240, outcome.ID, "Article received"))
	case intake.Mailed:
		f.out.send(status(240, outcome.ID, "Article mailed to the moderator"))
	case intake.Duplicate:
		return refusal{441, "435 Duplicate"} // INN's words, which posting programs look for
	case intake.Rejected:
		return refusal{441, outcome.Reason}
	default:
		return errUnavailable
	}
	return nil
}
