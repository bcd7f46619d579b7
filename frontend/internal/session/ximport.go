package session

import (
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// ximport is TAKETHIS for an article from an archive. With KEEP, its Xref says where to file it.
func (f *feeder) ximport(args []string) error {
	keep := len(args) > 1 && args[len(args)-1] == "KEEP"
	if keep {
		args = args[:len(args)-1]
	}
	id := offeredID(args)
	buffer := f.sender.NewBuffer()
	defer buffer.Close()
	if err := f.receive(buffer, f.relayedLineEnds()); err != nil {
		return err
	}
	f.answerImport(id, f.sender.Import(id, buffer, keep))
	return nil
}

// xnumber files an article that is here already.
func (f *feeder) xnumber(args []string) error {
	id, filing := args[0], args[1]
	f.answerImport(id, f.sender.ImportNumber(id, filing))
	return nil
}

func (f *feeder) answerImport(id string, receipt *intake.Receipt) {
	f.answerLater(receipt, func(w *nntp.Writer) error {
		switch outcome := receipt.Outcome(); {
		case outcome.Fate == intake.Absent:
			w.Status(238, id)
		case outcome.Fate == intake.Stored && outcome.Clash != "":
			w.Status(239, id, "it is not listed in every group:", outcome.Clash)
		case outcome.Fate == intake.Stored:
			w.Status(239, id)
		case outcome.Clash != "":
			w.Status(439, id, outcome.Clash)
		case outcome.Fate == intake.Duplicate:
			w.Status(438, id)
		case outcome.Fate == intake.Rejected:
			w.Status(439, id, outcome.Reason)
		default:
			return refusal{400, outcome.Reason}.send(w)
		}
		return nil
	})
}

// xexport lists the Message-IDs that an export is to fetch.
func (b *browser) xexport(args []string) error {
	wildmat, err := parseWildmat(args[0])
	if err != nil {
		return err
	}
	return b.sendIDs(b.view.SentTo(wildmat))
}
