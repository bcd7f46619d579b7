package reader

import (
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// When a client reads a group in order, the server fetches at most this far ahead.
const (
	articlesAhead = 32
	bytesAhead    = 8 << 20
)

// A Walk is one client's way through a group. The zero Walk has not begun.
type Walk struct {
	group   string
	last    uint64 // the number that the client read
	steps   uint64 // in a row
	fetched uint64 // the last number that was fetched for it
}

// ReadAhead notes that a client has asked for a body in a group, and fetches those that
// it is likely to want next. The longer it reads in order, the further ahead this goes.
func (v *View) ReadAhead(w *Walk, group string, a Article) {
	finder := v.library.config.Bodies
	if a.Number == 0 || !finder.Caches() {
		return
	}
	inOrder := w.group == group && w.last < a.Number && a.Number <= w.last+articlesAhead
	if !inOrder {
		*w = Walk{group: group, last: a.Number}
		return
	}
	w.last = a.Number
	w.steps++

	depth := min(2*w.steps, articlesAhead, uint64(bytesAhead/(a.record.BodyBytes+1)))
	g, exists := v.Group(group)
	if !exists || w.fetched > a.Number+depth/2 {
		return
	}
	ahead := article.Range{Low: max(w.fetched, a.Number) + 1, High: a.Number + depth}
	// If the index fails here, the client will be told when it comes this far.
	_ = v.index.Rows(g, ahead, func(row index.Row) error {
		record, err := v.index.History(row.ID())
		if record.Logged() {
			finder.ReadAhead(record.Key, record.BodyBytes)
		}
		w.fetched = row.Number
		return err
	})
}

// Preload has the disk start to read the bodies of some articles that the client has asked for.
// It returns how many of the Message-IDs it has got through, which is fewer than all if the bodies are large.
func (v *View) Preload(ids []string) (count int) {
	v.index.PreloadHistory(ids)
	var keys []chord.ID
	for room := int64(bytesAhead); count < len(ids) && room > 0; count++ {
		record, _ := v.index.History(ids[count]) // the client will be told when it comes this far
		if record.State == index.Listed {
			keys = append(keys, record.Key)
			room -= record.BodyBytes
		}
	}
	v.library.config.Bodies.Preload(keys)
	return count
}
