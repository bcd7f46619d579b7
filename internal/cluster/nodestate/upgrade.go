package nodestate

import (
	"fmt"
	"log/slog"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// Upgrade gives a folder of an earlier format the present one, after which each store converts itself as it is
// opened. It first makes sure that there is room for that, since the earlier release cannot open the folder again.
func (f *File) Upgrade(log *slog.Logger) error {
	if format := f.Get().GetFormat(); format == 0 || format == folderFormat {
		return nil
	}
	fs := f.dir.FS()
	objects, err := kv.Size(fs, f.dir.Path(datadir.Objects, datadir.Index))
	if err != nil {
		return err
	}
	news, err := kv.Size(fs, f.dir.Path(datadir.News, datadir.Index))
	if err != nil {
		return err
	}
	needed := objects + news/3 + 2*kv.ConversionReserve // of the front end's index, only history is written anew
	for _, store := range []string{datadir.Objects, datadir.News} {
		if err := kv.CheckRoom(fs, f.dir.Path(store), needed); err != nil {
			return fmt.Errorf("cannot convert the data folder to format %d, which needs %s free: %w; "+
				"nothing has been changed, so make room, as by removing news/cache, or start the earlier release", folderFormat, humanize.Bytes(needed), err)
		}
	}
	log.Warn("converting the data folder; an earlier release will not open it again", "format", folderFormat)
	return f.Change(func(*diskpb.State) {})
}
