package index

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// MaxNumber is the highest number that is taken from another server. It leaves room to go on.
const MaxNumber = 1e15

// A ClashError is a number from another server that some other article has had here.
type ClashError article.Filing

func (e ClashError) Error() string {
	return fmt.Sprintf("number %d in %s has been given to another article", e.Number, e.Group)
}

// MayKeepNumbers fails while the index cannot take another server's numbers, because it gives none of its own.
func (x *Index) MayKeepNumbers() error {
	if x.Numbering().Mode == Following {
		return errors.New("this front end takes its numbers from another; bring old numbers to the leader")
	}
	return nil
}

// A vacancy is a run of numbers that a high mark has passed over. Another server's
// numbers come in any order, and vacancies let each be given once and only once.
type vacancy struct{ first, last uint64 }

// vacancyAt returns the vacancy that holds a number which is at most the group's high mark.
func vacancyAt(r pebble.Reader, g Group, number uint64) (v vacancy, found bool, err error) {
	err = kv.Scan(r, vacancyKey(g.id, number), vacancyKey(g.id, g.High+1), func(key, value []byte) error {
		if len(value) != 8 {
			return kv.Malformed(key)
		}
		v = vacancy{binary.BigEndian.Uint64(value), lastNumber(key)}
		found = v.first <= number
		return kv.ErrStop
	})
	return v, found, err
}

// Vacant reports whether no article has had a number in a group.
func (x *Index) Vacant(g Group, number uint64) (bool, error) {
	if number > g.High {
		return true, nil
	}
	_, found, err := vacancyAt(x.db, g, number)
	return found, err
}

// claim uses a number up, if it is vacant.
func (e *edit) claim(g *Group, number uint64) bool {
	if number > g.High {
		e.vacate(g, vacancy{g.High + 1, number - 1})
		g.High = number
		return true
	}
	v, found, err := vacancyAt(e.vacancies(), *g, number)
	e.note(err)
	if !found {
		return false
	}
	if number == v.last {
		e.note(e.vacancies().Delete(vacancyKey(g.id, v.last), nil))
	}
	e.vacate(g, vacancy{v.first, number - 1})
	e.vacate(g, vacancy{number + 1, v.last})
	return true
}

func (e *edit) vacate(g *Group, v vacancy) {
	if v.first <= v.last {
		e.note(e.vacancies().Set(vacancyKey(g.id, v.last), kv.Number(v.first), nil))
	}
}

// vacancies returns a batch that can be read, which costs too much for the rest of an edit.
func (e *edit) vacancies() *pebble.Batch {
	if e.readable == nil {
		e.readable = e.index.db.NewIndexedBatch()
	}
	return e.readable
}

// RaiseMarks raises groups' high marks to those of another server, and leaves the
// numbers in between for that server's articles.
func (x *Index) RaiseMarks(marks []article.Filing) error {
	return x.edit(func(e *edit) error {
		for _, mark := range marks {
			switch g, _ := e.group(mark.Group); {
			case g.Status == "":
				return fmt.Errorf("there is no group %q", mark.Group)
			case mark.Number > MaxNumber:
				return fmt.Errorf("the high mark of %s, %d, is too high", mark.Group, mark.Number)
			case mark.Number > g.High:
				e.vacate(&g, vacancy{g.High + 1, mark.Number})
				e.raise(g, mark.Number)
			}
		}
		return nil
	})
}

func (e *edit) raise(g Group, high uint64) {
	g.High = high
	if g.Count == 0 {
		g.Low = high + 1
	}
	e.groups[g.Name] = g
}
