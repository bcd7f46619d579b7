package flood

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
	"github.com/usenetdht/usenetdht/merkle"
)

// The fields that come before an article's own in TAKEDHT.
const (
	KeyField  = "X-ChordID"
	InfoField = "X-ChordInfo"
)

const (
	// MaxBlockSize is the size of the largest block after TAKEDHT or TAKEGROUPS.
	MaxBlockSize   = 1 << 20
	groupsPerBlock = 400 // a definition has under 2.6 kB
)

// writeAnnouncement writes the block that follows TAKEDHT.
func writeAnnouncement(w *nntp.Writer, a *index.Announcement) {
	w.Line(KeyField, ": ", a.Key.String())
	info := fmt.Sprintf("bytes=%d lines=%d entered=%d", a.BodyBytes, a.BodyLines, a.Entered.UnixMilli())
	if a.Expiry != merkle.Never {
		info += " expires=" + strconv.FormatInt(int64(a.Expiry), 10)
	}
	if a.Binary {
		info += " binary"
	}
	if a.Imported {
		info += " imported"
	}
	w.Line(InfoField, ": ", info)
	w.Raw(a.Header)
	w.End()
}

// ParseAnnouncement reads the block after TAKEDHT. The result shares no memory with it.
func ParseAnnouncement(id string, block []byte) (index.Announcement, error) {
	header := article.Header(block)
	a := index.Announcement{ID: id, Expiry: merkle.Never}
	if err := header.Check(); err != nil {
		return a, err
	}
	if !article.ValidID(id) || header.Get("Message-ID") != id {
		return a, errors.New("the Message-ID is not the one offered")
	}
	if err := a.Key.UnmarshalText([]byte(header.Get(KeyField))); err != nil {
		return a, fmt.Errorf("%s: %w", KeyField, err)
	}
	var entered int64
	for parameter := range strings.FieldsSeq(header.Get(InfoField)) {
		name, value, _ := strings.Cut(parameter, "=")
		var target *int64
		switch name {
		case "bytes":
			target = &a.BodyBytes
		case "lines":
			target = &a.BodyLines
		case "entered":
			target = &entered
		case "expires":
			target = (*int64)(&a.Expiry)
		case "binary":
			a.Binary = true
			continue
		case "imported":
			a.Imported = true
			continue
		default:
			continue // from a later release
		}
		n, ok := article.ParseNumber(value)
		if *target = int64(n); !ok {
			return a, fmt.Errorf("%s: %.40q is not a number", InfoField, parameter)
		}
	}
	a.Header, a.Entered = header.Without(KeyField, InfoField), time.UnixMilli(entered)
	return a, nil
}

// WriteGroups writes the block that follows TAKEGROUPS, or the reply to SENDGROUPS.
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
			Name: fields[0], Version: version, Status: fields[2],
			Created: time.Unix(created, 0), Creator: fields[4], Description: fields[5],
		}
		if err := errors.Join(versionErr, createdErr, d.Check()); err != nil {
			return nil, err
		}
		definitions = append(definitions, d)
	}
	return definitions, nil
}

// FormatLogID spells a log's identity as MODE DHT and its reply do.
func FormatLogID(id index.LogID) string { return strconv.FormatUint(uint64(id), 16) }

// ParseLogID undoes FormatLogID.
func ParseLogID(text string) (index.LogID, error) {
	id, err := strconv.ParseUint(text, 16, 64)
	if err != nil || id == 0 {
		return 0, fmt.Errorf("%.40q is not the identity of a log", text)
	}
	return index.LogID(id), nil
}

// FormatCursor spells a cursor as two words.
func FormatCursor(c index.Cursor) string { return fmt.Sprint(c.Sequence, c.GroupChange) }

// ParseCursor reads the first two words as a cursor.
func ParseCursor(words []string) (c index.Cursor, err error) {
	_, err = fmt.Sscan(strings.Join(words, " "), &c.Sequence, &c.GroupChange)
	return c, err
}
