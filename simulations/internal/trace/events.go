package trace

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/usenetdht/usenetdht/chord"
)

// An eventReader reads our own format, which docs/durability.md describes.
type eventReader struct {
	*reader
	dated        map[bool]int // the first line that has a date, and the first that has a time since the start
	stated       int          // the line that gives the trace's span
	bounds       Span         // what it says
	surelyNoDays bool         // some time cannot be a spreadsheet's number for a day
	failures     []failure
	owners       map[chord.NodeID]string
}

// A failure is a row that waits until all nodes have their sites.
type failure struct {
	Span
	node, site string
	wipe       bool
	next       chord.NodeID
	line       int
}

func (r *reader) readEvents(h header, at int) error {
	e := eventReader{reader: r, dated: make(map[bool]int), owners: make(map[chord.NodeID]string)}
	r.span = noSpan
	if err := r.readTable(h, at, []string{"event", "node", "start", "end"}, e.take); err != nil {
		return err
	}
	switch {
	case e.dated[false] != 0 && !e.surelyNoDays:
		return fmt.Errorf("line %d: all times look like a spreadsheet's numbers for days; format them as dates (2025-03-01 14:00), "+
			"or if they are seconds, write them like 45717s", e.dated[false])
	case e.stated != 0:
		r.span = e.bounds
	case r.span.To <= r.span.From && e.dated[true] != 0, r.span.To == 0:
		return fmt.Errorf("line %d: no time passes in the rows below; add a trace row, with a start and an end", at+1)
	case e.dated[true] == 0:
		r.span.From = 0
		r.notes = append(r.notes, "There is no trace row, so the trace runs from 0 to its last time. Plain numbers are seconds.")
	}
	sites := make(map[string][]*Host)
	for _, h := range r.hosts {
		site := cmp.Or(h.Site, h.Name)
		sites[site] = append(sites[site], h)
	}
	for _, f := range e.failures {
		hosts := sites[f.site]
		if f.node != "" {
			hosts = []*Host{r.hosts[f.node]}
		}
		switch {
		case len(hosts) == 0:
			return fmt.Errorf("line %d: no node is at the site %.40q", f.line, f.site)
		case f.To < r.span.From || f.From > r.span.To:
			r.skip(f.line, "outside the trace's start and end")
		default:
			f.strike(hosts)
		}
	}
	return nil
}

func (f failure) strike(hosts []*Host) {
	for _, h := range hosts {
		h.Outages = append(h.Outages, f.Span)
		if f.wipe {
			h.Wipes = append(h.Wipes, Wipe{f.From, f.next})
		}
	}
}

func (e *eventReader) take(row row) error {
	switch event := row.get("event"); event {
	case "trace":
		return e.takeBounds(row)
	case "node":
		return e.takeNode(row)
	case "outage", "disk":
		return e.takeFailure(row, event == "disk")
	default:
		return fmt.Errorf("%.40q is not an event; write trace, node, outage or disk", event)
	}
}

func (e *eventReader) takeBounds(row row) error {
	bounds, err := e.readSpan(row)
	switch {
	case err != nil:
		return err
	case bounds.To == forever || bounds.To == bounds.From || bounds.To-bounds.From > maxLength:
		return errors.New("the trace needs an end, after its start and within 100 years of it")
	case e.stated != 0 && bounds != e.bounds:
		return fmt.Errorf("line %d gave the trace another start or end", e.stated)
	}
	e.bounds, e.stated = bounds, row.line
	return nil
}

func (e *eventReader) takeNode(row row) error {
	if row.get("start") != "" || row.get("end") != "" {
		return errors.New("a node row takes no times; for a node that joins late or leaves, add an outage")
	}
	h, id, err := e.readNode(row)
	if err != nil || id == (chord.NodeID{}) {
		return err
	}
	if h.ID != (chord.NodeID{}) && h.ID != id {
		return fmt.Errorf("the node %.40q already has the id %s", h.Name, h.ID)
	}
	h.ID = id
	return nil
}

func (e *eventReader) takeFailure(row row, wipe bool) (err error) {
	f := failure{node: row.get("node"), site: row.get("site"), wipe: wipe, line: row.line}
	if f.node != "" || f.site == "" {
		if _, f.next, err = e.readNode(row); err != nil {
			return err
		}
	}
	if f.Span, err = e.readSpan(row); err != nil {
		return err
	}
	if f.From == f.To && !wipe {
		e.skip(row.line, "the outage has no length")
	} else {
		e.failures = append(e.failures, f)
	}
	return nil
}

// readNode notes the node that a row names, and its site.
func (e *eventReader) readNode(row row) (h *Host, id chord.NodeID, err error) {
	name, site := row.get("node"), row.get("site")
	if name == "" {
		return nil, id, errors.New("the row names no node")
	}
	if strings.ContainsRune(name+site, utf8.RuneError) { // two such names could not be told apart
		return nil, id, errors.New("a name is not in UTF-8; save the file as that")
	}
	h = e.host(name)
	h.Site = cmp.Or(h.Site, site)
	if site != "" && site != h.Site {
		return nil, id, fmt.Errorf("the node %.40q is at %.40q here, and at %.40q above", name, site, h.Site)
	}
	if row.get("id") == "" {
		return h, id, nil
	}
	if err := id.UnmarshalText([]byte(row.get("id"))); err != nil {
		return nil, id, fmt.Errorf("id: %w", err)
	}
	e.owners[id] = cmp.Or(e.owners[id], name)
	if e.owners[id] != name {
		return nil, id, fmt.Errorf("the id %s is that of the node %.40q", id, e.owners[id])
	}
	return h, id, nil
}

func (e *eventReader) readSpan(row row) (s Span, err error) {
	if s.From, err = e.readTime(row, "start"); err != nil || row.get("end") == "" {
		return Span{s.From, forever}, err
	}
	if s.To, err = e.readTime(row, "end"); err == nil && s.To < s.From {
		err = fmt.Errorf("the end (%s) is before the start (%s)", row.get("end"), row.get("start"))
	}
	return s, err
}

func (e *eventReader) readTime(row row, column string) (time.Duration, error) {
	t, dated, err := parseTime(row.get(column))
	if err != nil {
		return 0, fmt.Errorf("%s: %w", column, err)
	}
	if other := e.dated[!dated]; other != 0 {
		return 0, fmt.Errorf("%s: %q is not the kind of time that line %d has; use dates throughout, or none", column, row.get(column), other)
	}
	e.dated[dated] = cmp.Or(e.dated[dated], row.line)
	e.surelyNoDays = e.surelyNoDays || !mayBeDayNumber(row.get(column))
	e.span.cover(t)
	return t, nil
}
