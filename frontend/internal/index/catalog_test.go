package index_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

func TestTheJournalIsToldOfWhatIsWrittenOff(t *testing.T) {
	var told []journal.Event
	x, err := index.Open(index.Config{
		FS: vfs.NewMem(), Dir: "index", Site: pt.Site, Due: time.Now, Now: time.Now, Log: slog.New(slog.DiscardHandler),
		Note: func(e journal.Event) { told = append(told, e) },
	})
	pt.Must(t, err)
	t.Cleanup(func() { pt.Must(t, x.Close()) })
	pt.Add(t, x, pt.Text(pt.ID(1), "g", "lost"), pt.Text(pt.ID(2), "g", "kept"))
	pt.Must(t, x.Catalog().NoteLost([]string{pt.ID(1)}))

	_, err = x.Catalog().WriteOff([]string{pt.ID(1), pt.ID(2)})
	pt.Must(t, err)
	if len(told) != 1 || told[0].Kind != journal.WrittenOff || told[0].ID != pt.ID(1) {
		t.Errorf("the journal was told %+v", told)
	}
}
