package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type compactCommand struct {
	folder `embed:""`
}

func (c *compactCommand) Run(ctx context.Context) error {
	watch, stop := context.WithCancel(ctx)
	var watching sync.WaitGroup
	watching.Go(func() { c.showProgress(watch) })
	result, err := admin.Compact.Do(ctx, c.Data, false)
	stop()
	watching.Wait()
	switch {
	case ctx.Err() != nil:
		return errors.New("stopped; what was freed so far stays free, and nothing is lost")
	case err != nil:
		return err
	}
	fmt.Println(describeCompaction(result.Compacted))
	if result.Trouble != "" {
		return errors.New(printable.Text(result.Trouble))
	}
	return nil
}

func (c *compactCommand) showProgress(ctx context.Context) {
	var shown adb.Compacted
	for pace.Sleep(ctx, 2*time.Second) {
		done, err := admin.Compacting.Do(ctx, c.Data, false)
		if err == nil && done.Planned > 0 && done != shown {
			fmt.Fprintf(os.Stderr, "%d of %d files: %s\n", done.Files, done.Planned, describeCompaction(done))
			shown = done
		}
	}
}

func describeCompaction(done adb.Compacted) string {
	freed := humanize.Bytes(uint64(max(done.Freed, 0)))
	return fmt.Sprintf("dropped %s and freed %s", english.Plural(int(done.Spares), "spare copy", "spare copies"), freed)
}
