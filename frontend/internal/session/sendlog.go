package session

import (
	"errors"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/numbering"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// sendLog answers a follower.
func (m *member) sendLog(args []string) error {
	after, ok := article.ParseNumber(args[1])
	if !ok {
		return errSyntax
	}
	stretch, err := m.source.Next(args[0], after)
	if errors.Is(err, numbering.ErrNotLeader) {
		return refusal{502, "This front end is itself a follower; set follow to its leader, and remove news/index"}
	}
	if err != nil {
		return err
	}
	stretch.Write(m.out.settle())
	return nil
}

func (m *member) takeMarks(args []string) error {
	block, err := m.receiveBlock()
	if err != nil {
		return err
	}
	var lineage chord.NodeID
	if len(args) == 0 || lineage.UnmarshalText([]byte(args[0])) != nil {
		return errSyntax
	}
	deposit := index.Deposit{Marks: numbering.ParseMarks(block)}
	if seconds, ok := article.ParseNumber(strings.Join(args[1:], " ")); ok {
		deposit.Time = time.Unix(int64(seconds), 0)
	}
	if err := m.numberer.Keep(lineage, deposit); err != nil {
		return err
	}
	m.out.send(status(294, "Marks kept"))
	return nil
}

func (m *member) sendMarks(args []string) error {
	var lineage chord.NodeID
	if lineage.UnmarshalText([]byte(args[0])) != nil {
		return errSyntax
	}
	deposit, err := m.numberer.Kept(lineage)
	if err != nil {
		return err
	}
	w := m.out.settle()
	w.Status(295, decimal(uint64(max(deposit.Time.Unix(), 0))), "is their time")
	numbering.WriteMarks(w, deposit.Marks)
	return nil
}
