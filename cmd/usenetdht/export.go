package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/term"

	"github.com/usenetdht/usenetdht/internal/migrate/transfer"
	"github.com/usenetdht/usenetdht/internal/news/archive"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

type exportCommand struct {
	folder `embed:""`

	Groups article.Wildmat `env:"-" default:"*" placeholder:"WILDMAT" help:"The groups to write (default: ${default})."`
	Format string          `env:"-" default:"" enum:",rnews,mbox" placeholder:"FORMAT" help:"rnews or mbox (default: mbox if the file's name says so, and else rnews)."`
	Out    string          `env:"-" short:"o" default:"-" placeholder:"FILE" help:"The file to write, gzipped if its name ends in .gz (default: standard output)."`
}

func (c *exportCommand) Run(ctx context.Context) error {
	if c.Groups.IsZero() {
		return errors.New("--groups is empty; give a wildmat, such as 'comp.*'")
	}
	if c.Out == "-" && term.IsTerminal(int(os.Stdout.Fd())) {
		return errors.New("articles are not written to a terminal; give --out FILE, or redirect the output")
	}
	m := startMeter(departures)
	err := writeWhole(c.Out, c.permissions(), func(w io.Writer) error { return c.write(ctx, w, &m.Report) })
	m.stop()
	switch {
	case err != nil && ctx.Err() != nil:
		return errors.New("the export was interrupted")
	case err != nil:
		return err
	}
	fmt.Fprintln(os.Stderr, departures(&m.Report))
	return nil
}

// permissions are those that the shell's > would give, since rnews opens a batch as the user
// news, whoever runs it.
func (c *exportCommand) permissions() os.FileMode {
	if replaced, err := os.Stat(c.Out); err == nil {
		return replaced.Mode().Perm()
	}
	return 0o666
}

func departures(r *transfer.Report) string {
	return fmt.Sprintf("%d written, %d skipped", r.Stored.Load(), r.Skipped.Load())
}

func (c *exportCommand) write(ctx context.Context, w io.Writer, report *transfer.Report) error {
	name, gzipped := strings.CutSuffix(c.Out, ".gz")
	finish := func() error { return nil }
	if gzipped {
		packer := gzip.NewWriter(w)
		w, finish = packer, packer.Close
	}
	format := archive.WriteRnews
	if c.Format == "mbox" || c.Format == "" && strings.HasSuffix(name, "mbox") {
		format = archive.WriteMbox
	}
	buffer := bufio.NewWriterSize(w, 256<<10)
	job := transfer.Export{Data: c.Data, Groups: c.Groups, Write: func(wire []byte) error { return format(buffer, wire) }}
	if err := job.Run(ctx, report); err != nil {
		return err
	}
	if report.Total.Load() == 0 {
		return fmt.Errorf("no article is in a group that matches %s; see usenetdht group list", c.Groups)
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return finish()
}
