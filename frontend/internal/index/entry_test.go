package index

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

var anyEntry = rapid.Custom(func(t *rapid.T) Entry {
	e := Entry{Hidden: rapid.Bool().Draw(t, "hidden"), unnumbered: rapid.SliceOfN(rapid.String(), 0, 2).Draw(t, "unnumbered")}
	e.ID = rapid.String().Draw(t, "id")
	e.Filings = rapid.SliceOfN(rapid.Make[article.Filing](), 0, 4).Draw(t, "filings")
	if rapid.Bool().Draw(t, "restamped") {
		e.Restamped = time.Unix(1e9, 0)
	}
	return e
})

func TestAnEncodedEntryHasNothingOfThoseBeforeIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var used entryEncoder
		for _, e := range rapid.SliceOfN(anyEntry, 2, 5).Draw(t, "entries") {
			got, err := used.append(nil, &e)
			want, freshErr := new(entryEncoder).append(nil, &e)
			if err := errors.Join(err, freshErr); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("a used encoder gives %x, and a new one %x: %v", got, want, err)
			}
			decoded, err := decodeEntry(1, got)
			if err != nil || decoded.ID != e.ID || !slices.Equal(decoded.Filings, e.Filings) {
				t.Fatalf("%+v decodes as %+v, %v", e, decoded, err)
			}
		}
	})
}
