package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/migrate/transfer"
)

// TransferCommands move articles between this cluster and the rest of the world.
type TransferCommands struct {
	Import importCommand `cmd:"" help:"Store the articles of folders, spools, mbox files and rnews batches."`
	Pull   pullCommand   `cmd:"" help:"Copy groups from another news server, once or continuously."`
	Export exportCommand `cmd:"" help:"Write groups as an rnews batch or an mbox."`
}

// filingFlags has the fields of [transfer.Options].
type filingFlags struct {
	CreateGroups bool `env:"-" help:"Create the groups that do not exist yet."`
	KeepNumbers  bool `env:"-" help:"Give each article the numbers that it had at the old server."`
}

type importCommand struct {
	folder `embed:""`

	Paths  []string    `arg:"" name:"path" help:"Files and folders, also compressed or in tar or zip files; - is standard input."`
	Group  string      `env:"-" placeholder:"NAME" help:"File the messages that have no Newsgroups, such as a mailing list's, in this group."`
	Filing filingFlags `embed:""`
}

func (c *importCommand) Run(ctx context.Context) error {
	job := transfer.Import{Options: transfer.Options(c.Filing), Data: c.Data, Paths: c.Paths, Input: os.Stdin, Group: c.Group}
	m := startMeter(arrivals)
	return m.conclude(ctx, job.Run(ctx, &m.Report))
}

func arrivals(r *transfer.Report) string {
	mended := ""
	if n := r.Mended.Load(); n > 0 {
		mended = fmt.Sprintf(" (%d mended)", n)
	}
	counts := fmt.Sprintf("%d stored%s, %d duplicate, %d skipped", r.Stored.Load(), mended, r.Duplicate.Load(), r.Skipped.Load())
	if n := r.Missing.Load(); n > 0 {
		counts += fmt.Sprintf(", %d missing", n)
	}
	return counts
}

// conclude ends an import or a pull with its counts.
func (m *meter) conclude(ctx context.Context, err error) error {
	m.stop()
	arrived, skipped := m.Stored.Load()+m.Duplicate.Load(), m.Skipped.Load()
	if err == nil || arrived+skipped > 0 {
		fmt.Println(arrivals(&m.Report))
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return errors.New("interrupted; run the same command again to go on")
	case err != nil:
		return errors.New(printable.Text(err.Error()))
	case arrived == 0 && skipped > 0:
		return errors.New("everything was skipped, for the reasons above")
	case m.Unread.Load() > 0:
		return errors.New("some of the input could not be read, for the reasons above")
	case m.Missing.Load() > 0:
		return errors.New("the server did not give all that it lists; run the same command again to ask for the rest")
	}
	return nil
}
