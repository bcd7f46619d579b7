package session

import (
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// modeDHT tells another front end how far this one has come in its log. It passes over
// words that it does not know, which are for later releases.
func (m *member) modeDHT(args []string) error {
	if len(args) == 0 {
		return errSyntax
	}
	peerLog, err := link.ParseLogID(args[0])
	if err != nil {
		return errSyntax
	}
	vouched := !slices.Contains(args[1:], link.Unvouched)
	ownLog, cursor, err := m.flood.Greet(peerLog, vouched)
	if err != nil {
		return err
	}
	m.out.send(status(203, link.FormatLogID(ownLog), link.FormatCursor(cursor)))
	return nil
}

var offerAnswers = [...]link.Answer{intake.Wanted: link.Wanted, intake.Later: link.Later, intake.Unwanted: link.Had}

// offer is CHECK for a range of serials.
func (m *member) offer(args []string) error {
	first, isSerial := index.ParseSerial(args[0])
	count, isNumber := article.ParseNumber(args[1])
	if !isSerial || !isNumber || count == 0 || count > link.MaxOffered {
		return errSyntax
	}
	m.in.Widen()
	letters := make([]link.Answer, count)
	for i, answer := range m.sender.OfferSerials(first, int(count)) {
		letters[i] = offerAnswers[answer]
	}
	m.out.send(status(296, string(letters)))
	return nil
}

// takeDHT takes an announcement.
func (m *member) takeDHT(args []string) error {
	id := offeredID(args)
	buffer := m.sender.NewBufferOf(link.MaxBlockSize)
	defer buffer.Close()
	if err := m.receive(buffer, nntp.CRLF); err != nil {
		return err
	}
	m.answerStreamed(id, m.sender.Announce(id, buffer, m.flood.HeldBy()))
	m.out.send(func(*nntp.Writer) error { // history has the ID only now
		m.sender.Release(id)
		return nil
	})
	return nil
}

// holds says whether an article is logged here, even if this site does not show it.
func (m *member) holds(args []string) error {
	held, err := m.flood.Holds(args[0])
	if err != nil {
		return err
	}
	if !held {
		return errNoSuchID
	}
	m.out.send(status(223, "0", args[0]))
	return nil
}

// mark stores the sender's cursor.
func (m *member) mark(args []string) error {
	cursor, err := link.ParseCursor(args)
	if err != nil || m.flood.HeldBy() == 0 {
		return errSyntax
	}
	if err := m.flood.SaveCursor(cursor, slices.Contains(args, "END")); err != nil {
		return err
	}
	m.out.send(status(292, "Marked"))
	return nil
}

func (m *member) takeGroups([]string) error {
	block, err := m.receiveBlock()
	if err != nil {
		return err
	}
	definitions, err := link.ParseGroups(block)
	if err != nil {
		return refusal{501, err.Error()}
	}
	if err := m.flood.MergeGroups(definitions); err != nil {
		return err
	}
	m.out.send(status(290, "Groups merged"))
	return nil
}

func (m *member) sendGroups(args []string) error {
	after, ok := article.ParseNumber(args[0])
	if !ok {
		return errSyntax
	}
	definitions, last := m.flood.GroupChanges(after)
	w := m.out.settle()
	w.Status(291, decimal(last), "is the last change")
	link.WriteGroups(w, definitions)
	return nil
}
