package index

import (
	"encoding/binary"
	"slices"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// fileNext gives an entry the next number of each of some groups in which it has none.
func (e *edit) fileNext(entry *Entry, groups []string) {
	for _, name := range groups {
		g, _ := e.group(name)
		if alias, is := g.Alias(); is {
			g, _ = e.group(alias)
		}
		if g.files(entry.Entered) && entry.filingIn(g.Name) < 0 {
			g.High++
			e.file(entry, g, g.High)
		}
	}
}

// fileAt gives an entry an arrival's numbers, in place of any that it has in their
// groups. It reports whether that changed anything.
func (e *edit) fileAt(entry *Entry, a *Arrival) (changed bool) {
	for _, f := range a.Numbers {
		g, _ := e.group(f.Group)
		if g.Status == "" || slices.Contains(entry.Filings, f) {
			continue
		}
		if !e.claim(&g, f.Number) {
			a.Clash = f
			continue
		}
		if old := entry.filingIn(g.Name); old >= 0 {
			e.groups[g.Name] = g
			e.unfile(entry.Filings[old])
			g = e.groups[g.Name]
			entry.Filings = slices.Delete(entry.Filings, old, old+1)
		}
		e.file(entry, g, f.Number)
		changed = true
	}
	return changed
}

// renumber is fileAt for an entry that is logged.
func (e *edit) renumber(sequence uint64, a *Arrival) error {
	entry, err := e.entry(sequence)
	if err != nil || !e.fileAt(entry, a) {
		return err
	}
	if e.numbering.Mode == Following {
		e.stopWaiting(entry)
	}
	e.revise(entry)
	return nil
}

// revise stores an entry whose numbers have changed since it was logged.
func (e *edit) revise(entry *Entry) {
	e.numbering.Revision = e.index.numbering.Revision + 1
	e.log(entry)
}

func (e *Entry) filingIn(group string) int {
	return slices.IndexFunc(e.Filings, func(f article.Filing) bool { return f.Group == group })
}

func (e *edit) file(entry *Entry, g Group, number uint64) {
	g.Count++
	if g.Count == 1 || number < g.Low {
		g.Low = number
	}
	e.groups[g.Name] = g
	f := article.Filing{Group: g.Name, Number: number}
	e.filed = append(e.filed, f)
	entry.Filings = append(entry.Filings, f)
}

// log stores an entry and its rows.
func (e *edit) log(entry *Entry) {
	e.save(entry)
	if len(entry.Filings) == 0 {
		return
	}
	e.value = entry.AppendOverview(binary.AppendUvarint(e.value[:0], entry.Sequence), e.index.config.Site)
	for _, f := range entry.Filings {
		if g, _ := e.group(f.Group); f.Number >= g.Low { // else the first release dropped the row, when its group was removed
			e.set(rowKey(g.id, f.Number), e.value)
		}
	}
}

// save writes an entry to the log, and leaves its rows alone.
func (e *edit) save(entry *Entry) {
	var err error
	e.value, err = e.encoder.append(e.value[:0], entry)
	e.note(err)
	e.entries[entry.Sequence] = entry
	e.set(logKey(entry.Sequence), e.value)
}

// drop takes an entry out of the log.
func (e *edit) drop(entry *Entry) {
	e.unlist(entry)
	e.dropped = append(e.dropped, entry.Sequence)
}

// unlist takes an entry out of its groups.
func (e *edit) unlist(entry *Entry) {
	for _, f := range entry.Filings {
		e.unfile(f)
	}
	entry.Filings = nil
	e.stopWaiting(entry)
}

func (e *edit) stopWaiting(entry *Entry) {
	if len(entry.unnumbered) > 0 {
		entry.unnumbered = nil
		e.delete(pendingKey(entry.Sequence))
	}
}

func (e *edit) unfile(f article.Filing) {
	if g, _ := e.group(f.Group); f.Number >= g.Low { // as in log
		g.Count--
		e.groups[f.Group] = g
		e.removed[f] = true
	}
}

// raiseLowMarks moves each low mark whose article was removed to the next that is left.
func (e *edit) raiseLowMarks() error {
	for name, g := range e.groups {
		if !e.removed[article.Filing{Group: name, Number: g.Low}] {
			continue
		}
		for e.removed[article.Filing{Group: name, Number: g.Low}] {
			g.Low++
		}
		if g.Count == g.High+1-g.Low { // the rest has no gap
			e.groups[name] = g
			continue
		}
		from := rowKey(g.id, g.Low)
		g.Low = g.High + 1
		for _, f := range e.filed {
			if f.Group == name && !e.removed[f] {
				g.Low = min(g.Low, f.Number)
			}
		}
		err := kv.Scan(e.index.db, from, rowKey(g.id, g.Low), func(key, _ []byte) error {
			if e.removed[article.Filing{Group: name, Number: lastNumber(key)}] {
				return nil
			}
			g.Low = lastNumber(key)
			return kv.ErrStop
		})
		if err != nil {
			return err
		}
		e.groups[name] = g
	}
	return nil
}
