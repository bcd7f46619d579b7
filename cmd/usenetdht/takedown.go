package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/dustin/go-humanize/english"
	"golang.org/x/term"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
)

// An Order is what cancel and purge are given.
type Order struct {
	folder     `embed:""`
	MessageIDs []string `arg:"" name:"message-id" sep:"none" help:"With or without angle brackets."`
	Reason     string   `env:"-" placeholder:"TEXT" help:"Why, for the record that every node keeps."`
}

type cancelCommand struct {
	Order `embed:""`
}

func (c *cancelCommand) Run(ctx context.Context) error {
	if err := c.check(ctx); err != nil {
		return err
	}
	return c.issue(ctx, false, "hidden at this site")
}

// check catches a slip in typing, which would otherwise look like success.
func (c *Order) check(ctx context.Context) error {
	for i, id := range c.MessageIDs {
		c.MessageIDs[i] = bracketed(id)
		if !article.ValidID(c.MessageIDs[i]) {
			return fmt.Errorf("%.300q is not a Message-ID", id)
		}
	}
	unknown, _ := admin.Unknown.Do(ctx, c.Data, c.MessageIDs) // a node that only stores cannot tell
	for _, id := range unknown {
		fmt.Fprintf(os.Stderr, "this site does not have %s; the order will hold if it comes\n", id)
	}
	return nil
}

func (c *Order) issue(ctx context.Context, purge bool, done string) error {
	outcomes, err := admin.TakeDown.Do(ctx, c.Data, takedown.Request{MessageIDs: c.MessageIDs, Purge: purge, Reason: c.Reason})
	if err != nil {
		return err
	}
	failed := 0
	for _, o := range outcomes {
		if o.Failure != "" {
			failed++
			fmt.Printf("%s has yet to confirm (%s); it will carry the order out by itself as soon as it can\n", o.Node, printable.Text(o.Failure))
		}
	}
	fmt.Printf("%s %s; %d of %s confirmed\n", english.Plural(len(c.MessageIDs), "article", ""), done, len(outcomes)-failed, english.Plural(len(outcomes), "node", ""))
	return nil
}

type purgeCommand struct {
	Order `embed:""`
	Yes   bool `env:"-" help:"Do not ask first."`
}

func (c *purgeCommand) Run(ctx context.Context) error {
	if err := c.check(ctx); err != nil {
		return err
	}
	question := "Destroy " + strings.Join(c.MessageIDs, " ") + " at every site? That cannot be undone."
	if !c.Yes && !confirmed(ctx, question) {
		return errors.New("nothing was purged; a purge cannot be undone, so it needs a yes at the terminal, or --yes")
	}
	return c.issue(ctx, true, "purged")
}

func confirmed(ctx context.Context, question string) bool {
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return false
	}
	fmt.Fprint(os.Stderr, question, " [y/N] ")
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case word := <-answer:
		return word == "y" || word == "yes"
	case <-ctx.Done():
		return false
	}
}
