package session

import (
	"bytes"

	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

func (f *feeder) ihave(args []string) error {
	if len(args) == 0 {
		return errSyntax
	}
	id := offeredID(args)
	switch f.sender.Offer(id) {
	case intake.Unwanted:
		return refusal{435, "Not wanted"}
	case intake.Later:
		return refusal{436, "Try again later"}
	case intake.Wanted:
		f.out.send(status(335, "Send the article"))
	}
	receipt, err := f.relay(id)
	if err != nil {
		return err
	}
	switch outcome := receipt.Outcome(); outcome.Fate {
	case intake.Stored:
		f.out.send(status(235, "Article transferred"))
		return nil
	case intake.Duplicate, intake.Rejected:
		return refusal{437, outcome.Reason}
	default:
		return refusal{436, errUnavailable.text}
	}
}

// mostChecks is how many pipelined CHECKs are looked up together, under the access rules in force at the first.
const mostChecks = 256

var checkCodes = [...]int{intake.Wanted: 238, intake.Later: 431, intake.Unwanted: 438}

func (f *feeder) check(args []string) error {
	if len(args) == 0 {
		return errSyntax
	}
	f.in.Widen()
	ids := append(make([]string, 0, mostChecks), offeredID(args))
	for len(ids) < mostChecks {
		id, found := f.takeBufferedCheck()
		if !found {
			break
		}
		ids = append(ids, id)
	}
	for i, answer := range f.sender.OfferAll(ids) {
		f.out.sendStatus(checkCodes[answer], ids[i])
	}
	return nil
}

// takeBufferedCheck consumes the next command, if that has come whole and is a CHECK in its usual form.
func (f *feeder) takeBufferedCheck() (id string, found bool) {
	rest, isCheck := bytes.CutPrefix(f.in.Buffered(), []byte("CHECK "))
	if !isCheck {
		return "", false
	}
	argument, _, whole := bytes.Cut(rest[:min(len(rest), nntp.MaxLineSize)], []byte("\r\n"))
	if !whole {
		return "", false
	}
	id = string(argument)
	if !article.ValidID(id) {
		return "", false
	}
	f.in.Skip(len("CHECK \r\n") + len(id))
	f.visit.commands++
	return id, true
}

func (f *feeder) takeThis(args []string) error {
	id := offeredID(args)
	receipt, err := f.relay(id)
	if err != nil {
		return err
	}
	f.answerStreamed(id, receipt)
	return nil
}

// relay reads the article that was offered as id, and hands it to intake.
func (f *feeder) relay(id string) (*intake.Receipt, error) {
	f.sender.Claim(id)
	defer f.sender.Release(id) // by then intake holds the ID
	buffer := f.sender.NewBuffer()
	defer buffer.Close()
	if err := f.receive(buffer, f.relayedLineEnds()); err != nil {
		return nil, err
	}
	f.visit.total.Fed++
	return f.sender.Relay(id, buffer), nil
}

func (f *feeder) answerStreamed(id string, receipt *intake.Receipt) {
	f.answerLater(receipt, func(w *nntp.Writer) error {
		switch outcome := receipt.Outcome(); outcome.Fate {
		case intake.Stored:
			w.Status(239, id)
		case intake.Duplicate, intake.Rejected:
			w.Status(439, id, outcome.Reason)
		default:
			// TAKETHIS has no "try later" reply, and 439 would make the peer drop the
			// article for good (RFC 4644 §2.5.2).
			return errUnavailable.send(w)
		}
		return nil
	})
}
