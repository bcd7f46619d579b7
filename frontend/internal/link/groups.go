package link

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

const groupsPerBlock = 400 // a definition has under 2.6 kB

// SendGroups brings the peer's groups up to date. It must come before any announcement,
// so that none arrives before its group.
func (l *Link) SendGroups() error {
	changed, last := l.index.GroupChanges(l.Cursor.GroupChange)
	if len(changed) == 0 {
		return nil
	}
	blocks := slices.Collect(slices.Chunk(changed, groupsPerBlock))
	send := func(i int) {
		l.Line("TAKEGROUPS")
		WriteGroups(l.Writer, blocks[i])
	}
	receive := func(int) error {
		_, err := l.Reply(290)
		return err
	}
	if err := l.Pipeline(len(blocks), send, receive); err != nil {
		return err
	}
	l.Cursor.GroupChange = last
	return nil
}

// FetchGroups merges the peer's groups that changed after one change, and returns the change to go on after.
func (l *Link) FetchGroups(after uint64) (uint64, error) {
	last, block, err := l.AskBlock(fmt.Sprint("SENDGROUPS ", after), 291)
	if err != nil {
		return after, err
	}
	definitions, err := ParseGroups(block)
	if err != nil {
		return after, err
	}
	if len(definitions) > 0 {
		if err := l.index.MergeGroups(definitions); err != nil {
			return after, err
		}
	}
	return last, nil
}

// WriteGroups writes the block that comes after TAKEGROUPS, or the reply to SENDGROUPS.
func WriteGroups(w *nntp.Writer, definitions []index.Definition) {
	for _, d := range definitions {
		w.Line(fmt.Sprintf("%s\t%d\t%s\t%d\t%s\t%s", d.Name, d.Version, d.Status, d.Created.Unix(), d.Creator, d.Description))
	}
	w.End()
}

// ParseGroups undoes WriteGroups.
func ParseGroups(block []byte) ([]index.Definition, error) {
	var definitions []index.Definition
	for line := range bytes.Lines(block) {
		fields := strings.Split(strings.TrimSuffix(string(line), "\r\n"), "\t")
		if len(fields) < 6 {
			return nil, fmt.Errorf("%.60q does not define a group", line)
		}
		version, versionErr := strconv.ParseInt(fields[1], 10, 64)
		created, createdErr := strconv.ParseInt(fields[3], 10, 64)
		d := index.Definition{
			Name:        fields[0],
			Version:     version,
			Status:      fields[2],
			Created:     time.Unix(created, 0),
			Creator:     fields[4],
			Description: fields[5],
		}
		if err := errors.Join(versionErr, createdErr, d.Check()); err != nil {
			return nil, err
		}
		definitions = append(definitions, d)
	}
	return definitions, nil
}
