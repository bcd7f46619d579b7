package index

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// The fields that come before an article's own in the text of an announcement.
const (
	KeyField  = "X-ChordID"
	InfoField = "X-ChordInfo"
)

// An Announcement is what front ends tell each other of an article.
type Announcement struct {
	ID        string
	Header    article.Header // with Path as at the site of entry, and no Xref
	Key       chord.ID
	Expiry    merkle.Expiry
	BodyBytes int64
	BodyLines int64
	Entered   time.Time // the cluster
	Restamped time.Time // when Expiry was last changed, or the zero time
	Binary    bool      // the body holds an encoded file
	Imported  bool      // it is not news: no outside peer is sent it, and it controls nothing
	Serial    Serial    // it is never stored, so only the newest entries of the log have one
}

// A Serial is a short name for an announcement, by which front ends offer many at once. The
// front end where the article enters gives it. The zero Serial is none.
type Serial struct {
	Run    uint64 // drawn at random when that front end starts
	Number uint64 // counts from 1
}

// IsZero reports whether there is no serial.
func (s Serial) IsZero() bool { return s.Run == 0 }

// Next returns the serial that was given after s.
func (s Serial) Next() Serial { return Serial{s.Run, s.Number + 1} }

func (s Serial) String() string {
	return strconv.FormatUint(s.Run, 16) + "." + strconv.FormatUint(s.Number, 10)
}

// ParseSerial undoes String. It takes no number so high that a range could wrap around.
func ParseSerial(text string) (Serial, bool) {
	hex, decimal, _ := strings.Cut(text, ".")
	run, badRun := strconv.ParseUint(hex, 16, 64)
	number, badNumber := strconv.ParseUint(decimal, 10, 63)
	if badRun != nil || badNumber != nil || run == 0 {
		return Serial{}, false
	}
	return Serial{run, number}, true
}

// Size returns the size of the article, near enough for a filter.
func (a *Announcement) Size() int64 { return int64(len(a.Header)) + 2 + a.BodyBytes }

// Preamble returns the fields that, with Header after them, are the announcement's text.
func (a *Announcement) Preamble() []byte {
	text := fmt.Appendf(make([]byte, 0, 224), "%s: %s\r\n%s: bytes=%d lines=%d entered=%d",
		KeyField, a.Key.String(), InfoField, a.BodyBytes, a.BodyLines, a.Entered.UnixMilli())
	if a.Expiry != merkle.Never {
		text = fmt.Appendf(text, " expires=%d", int64(a.Expiry))
	}
	if !a.Restamped.IsZero() {
		text = fmt.Appendf(text, " restamped=%d", a.Restamped.UnixMilli())
	}
	if a.Binary {
		text = append(text, " binary"...)
	}
	if a.Imported {
		text = append(text, " imported"...)
	}
	if !a.Serial.IsZero() {
		text = append(text, " serial="...)
		text = append(text, a.Serial.String()...)
	}
	return append(text, "\r\n"...)
}

// ParseAnnouncement reads an announcement's text. The result shares no memory with it.
func ParseAnnouncement(id string, text []byte) (Announcement, error) {
	header := article.Header(text)
	a := Announcement{ID: id, Expiry: merkle.Never, Entered: time.UnixMilli(0)}
	if err := header.Check(); err != nil {
		return a, err
	}
	if !article.ValidID(id) || header.Get("Message-ID") != id {
		return a, errors.New("the Message-ID is not the one offered")
	}
	if err := a.Key.UnmarshalText([]byte(header.Get(KeyField))); err != nil {
		return a, fmt.Errorf("%s: %w", KeyField, err)
	}
	for parameter := range strings.FieldsSeq(header.Get(InfoField)) {
		if !a.setParameter(parameter) {
			return a, fmt.Errorf("%s: %.40q is not a number", InfoField, parameter)
		}
	}
	a.Header = header.Without(KeyField, InfoField)
	return a, nil
}

// setParameter reports false if a parameter lacks its number. It passes over those of later releases.
func (a *Announcement) setParameter(parameter string) bool {
	name, value, _ := strings.Cut(parameter, "=")
	number, isNumber := article.ParseNumber(value)
	switch name {
	case "bytes":
		a.BodyBytes = int64(number)
	case "lines":
		a.BodyLines = int64(number)
	case "entered":
		a.Entered = time.UnixMilli(int64(number))
	case "expires":
		a.Expiry = merkle.Expiry(number)
	case "restamped":
		a.Restamped = time.UnixMilli(int64(number))
	case "serial":
		a.Serial, isNumber = ParseSerial(value)
	case "binary":
		a.Binary = true
		return true
	case "imported":
		a.Imported = true
		return true
	default:
		return true
	}
	return isNumber
}
