package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/internal/operate/verify"
)

type verifyCommand struct {
	folder  `embed:""`
	Rebuild bool `env:"-" help:"First make the object index and tree anew from the bucket files."`
}

func (c *verifyCommand) Run(ctx context.Context) error {
	report, err := verify.Folder(ctx, c.Data, c.Rebuild, newLogger(slog.LevelWarn))
	if err != nil {
		return err
	}
	fmt.Printf("%s sound, %s\n", english.Plural(int(report.Sound.Objects), "object is", "objects are"), humanize.Bytes(uint64(report.Sound.Bytes)))
	switch {
	case !report.Consistent:
		return errors.New("the object index disagrees with itself; run usenetdht verify --rebuild")
	case report.Dropped > 0:
		return fmt.Errorf("%s damaged; the node will fetch new copies from the others when it runs",
			english.Plural(int(report.Dropped), "object was", "objects were"))
	}
	return nil
}
