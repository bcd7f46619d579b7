package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type explainCommand struct {
	folder    `embed:""`
	JSON      bool   `name:"json" env:"-" help:"Print JSON, and exit with 0 even if no node knows of it."`
	MessageID string `arg:"" name:"message-id" help:"With or without its angle brackets."`
}

// unheardOf ends the program as a failure. The reason has been printed.
type unheardOf struct{}

func (unheardOf) Error() string { return "no node knows of the article" }
func (unheardOf) ExitCode() int { return 1 }

func (c *explainCommand) Run(ctx context.Context) error {
	story, err := admin.Explain.Do(ctx, c.Data, bracketed(c.MessageID))
	if err != nil {
		return err
	}
	if c.JSON {
		story.Events = neverNull(story.Events)
		story.Gaps = neverNull(story.Gaps)
		return printJSON(story)
	}
	fmt.Print(story.Table())
	if len(story.Events) == 0 {
		return unheardOf{}
	}
	return nil
}

type reportCommand struct {
	folder `embed:""`
	JSON   bool            `name:"json" env:"-" help:"Print JSON."`
	Since  config.Duration `env:"-" default:"24h" placeholder:"DURATION" help:"How far to go back (default: ${default})."`
	Top    int             `env:"-" default:"20" placeholder:"N" help:"The refusals, groups and readers to list (default: ${default})."`
}

func (c *reportCommand) Validate() error {
	if c.Since.Duration <= 0 || c.Top <= 0 {
		return errors.New("--since and --top must be more than 0")
	}
	return nil
}

func (c *reportCommand) Run(ctx context.Context) error {
	r, err := admin.GetReport.Do(ctx, c.Data, admin.ReportRequest{Span: c.Since.Duration, Top: c.Top})
	if err != nil {
		return err
	}
	if !c.JSON {
		fmt.Print(r.Table())
		return nil
	}
	r.Incoming = neverNull(r.Incoming)
	r.Outgoing = neverNull(r.Outgoing)
	r.Refusals = neverNull(r.Refusals)
	r.Groups = neverNull(r.Groups)
	r.Readers = neverNull(r.Readers)
	r.Gaps = neverNull(r.Gaps)
	return printJSON(r)
}
