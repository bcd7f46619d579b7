package journal

import (
	"bytes"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/printable"
)

const (
	columns  = 10
	idColumn = 2
	// These keep a line short, whatever a client sends.
	maxText   = 250
	maxGroups = 10
)

type namedCount struct {
	name  string
	value *int64
}

func (c *Counts) named() [6]namedCount {
	return [...]namedCount{
		{"bytes", &c.Bytes}, {"expires", &c.Expires},
		{"read", &c.Read}, {"posted", &c.Posted}, {"fed", &c.Fed}, {"seconds", &c.Seconds},
	}
}

func (e *Event) appendLine(line []byte) []byte {
	line = e.Time.UTC().Truncate(time.Microsecond).AppendFormat(line, time.RFC3339Nano)
	for _, text := range [...]string{string(e.Kind), e.ID, string(e.Via), e.Peer, e.User} {
		line = appendText(append(line, '\t'), text)
	}
	line = e.Address.AppendTo(append(line, '\t'))

	line = append(line, '\t')
	for _, name := range e.Groups[:min(len(e.Groups), maxGroups)] {
		line = append(appendText(line, name), ',')
	}
	line = append(bytes.TrimSuffix(line, []byte(",")), '\t')
	for _, count := range e.named() {
		if *count.value != 0 {
			line = append(append(line, count.name...), '=')
			line = append(strconv.AppendInt(line, *count.value, 10), ' ')
		}
	}
	line = append(bytes.TrimSuffix(line, []byte(" ")), '\t')
	return append(appendText(line, e.Detail), '\n')
}

// appendText lets no text end a column or a line, or steer the terminal of someone who reads the file.
func appendText(line []byte, text string) []byte {
	if len(text) > maxText {
		text = strings.ToValidUTF8(text[:maxText], "")
	}
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			return append(line, printable.Text(text)...)
		}
	}
	return append(line, text...)
}

// kindAndID returns two of a line's columns, at far less cost than parseLine.
func kindAndID(line []byte) (kind, id []byte) {
	for range idColumn + 1 {
		kind = id
		id, line, _ = bytes.Cut(line, []byte("\t"))
	}
	return kind, id
}

func parseLine(line []byte) (e Event, ok bool) {
	column := strings.Split(string(bytes.TrimSuffix(line, []byte("\n"))), "\t")
	if len(column) < columns {
		return e, false
	}
	at, err := time.Parse(time.RFC3339Nano, column[0])
	if err != nil {
		return e, false
	}
	e = Event{Time: at, Kind: Kind(column[1]), ID: column[idColumn], Via: Via(column[3]), Peer: column[4], User: column[5], Detail: column[9]}
	if column[6] != "" {
		e.Address, _ = netip.ParseAddr(column[6]) // the rest is worth having without it
	}
	if column[7] != "" {
		e.Groups = strings.Split(column[7], ",")
	}
	for word := range strings.FieldsSeq(column[8]) {
		e.setCount(word)
	}
	return e, true
}

func (c *Counts) setCount(word string) {
	name, value, _ := strings.Cut(word, "=")
	for _, count := range c.named() {
		if count.name == name {
			*count.value, _ = strconv.ParseInt(value, 10, 64)
		}
	}
}
