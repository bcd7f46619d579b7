package session

import (
	"errors"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A feeder runs the commands that bring articles.
type feeder struct {
	*conn
	client    *access.Client
	sender    *intake.Sender
	streaming bool // some outcomes may be yet to come
}

// receive reads a block to its end. It fails only if the connection does; a fault of the block stays in the buffer.
func (f *feeder) receive(into *intake.Buffer, ends nntp.LineEnds) error {
	into.Typed = ends == nntp.AnyLF
	switch err := f.in.ReadBlock(into, ends); {
	case errors.Is(err, nntp.ErrLoneDot):
		into.Spoil(err)
	case err != nil:
		return errHangUp
	}
	return nil
}

// answerLater leaves the reply to an article in the outbox, so that the next can be read meanwhile.
func (f *feeder) answerLater(receipt *intake.Receipt, reply replier) {
	f.streaming = true
	f.out.sendWhen(receipt.Done(), reply)
}

func (f *feeder) awaitOutcomes() {
	if f.streaming {
		f.out.settle()
		f.streaming = false
	}
}

// offeredID returns the argument of an offer. One with spaces in it is malformed, like any other.
func offeredID(args []string) string { return strings.Join(args, " ") }
