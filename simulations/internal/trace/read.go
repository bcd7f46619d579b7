package trace

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
)

// Read reads a file of events, the LANL CSV or an .avt file, whichever its content
// shows it to be. Systems chooses among those of the LANL file; none means all.
func Read(path string, systems []int) (*Trace, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	t, err := parse(string(text), systems)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	t.Name = strings.ToValidUTF8(filepath.Base(path), "\ufffd")
	return t, nil
}

func parse(text string, systems []int) (*Trace, error) {
	r := reader{lines: strings.Split(text, "\n"), hosts: make(map[string]*Host)}
	for i, line := range r.lines {
		var err error
		switch header := readHeader(line); {
		case isBlank(line):
			continue
		case header.has("system", "nodenum"):
			err = r.readLANL(header, i, systems)
		case len(systems) > 0 && (header.has("event") || isAVT(line)):
			err = errors.New("only the LANL file has systems to choose from; drop --systems")
		case header.has("event", "node"), header.has("event", "start"):
			err = r.readEvents(header, i)
		case isAVT(line):
			err = r.readAVT(i)
		default:
			r.skip(i+1, "it comes before the data")
			continue
		}
		if err != nil {
			return nil, err
		}
		return r.finish()
	}
	if len(r.skipped) == 0 {
		return nil, errors.New("the file is empty")
	}
	return nil, fmt.Errorf("line %d: not a trace; expected the header event,node,site,start,end, that of the LANL file, or .avt lines (id count up down ...)",
		r.skipped[0].firstLine)
}

// A reader gathers what the rows of any format say.
type reader struct {
	lines   []string
	hosts   map[string]*Host
	span    Span // of the trace, on the file's own clock
	notes   []string
	skipped []skipped
}

type skipped struct {
	cause           string
	rows, firstLine int
}

// isBlank is true of comments too, and of a spreadsheet's empty rows.
func isBlank(line string) bool {
	line = strings.Trim(line, separators+"\" \u00a0\r")
	return line == "" || line[0] == '#'
}

func (r *reader) host(name string) *Host {
	if r.hosts[name] == nil {
		r.hosts[name] = &Host{Name: name}
	}
	return r.hosts[name]
}

func (r *reader) skip(line int, cause string) {
	for i := range r.skipped {
		if r.skipped[i].cause == cause {
			r.skipped[i].rows++
			return
		}
	}
	r.skipped = append(r.skipped, skipped{cause, 1, line})
}

func (r *reader) finish() (*Trace, error) {
	switch length := r.span.To - r.span.From; {
	case len(r.hosts) == 0:
		return nil, errors.New("the trace names no host")
	case len(r.hosts) > maxHosts:
		return nil, fmt.Errorf("the trace has %d hosts, and the most is %d", len(r.hosts), maxHosts)
	case length <= 0 || length > maxLength:
		return nil, errors.New("the trace must last more than no time, and at most 100 years")
	}
	t := Trace{Notes: r.notes}
	for _, s := range r.skipped {
		t.Notes = append(t.Notes, fmt.Sprintf("Skipped %s, starting with line %d: %s.", english.Plural(s.rows, "row", ""), s.firstLine, s.cause))
	}
	for _, h := range r.hosts {
		t.Hosts = append(t.Hosts, *h)
	}
	return t.window(r.span), nil
}
