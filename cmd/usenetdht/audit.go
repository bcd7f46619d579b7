package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type auditCommand struct {
	folder   `embed:""`
	JSON     bool `name:"json" xor:"output" env:"-" help:"Print JSON, and exit with 0 whatever is found."`
	WriteOff bool `xor:"output" env:"-" help:"Take the lost articles out of this front end's lists, for good."`
	Yes      bool `env:"-" help:"Do not ask."`
}

func (c *auditCommand) Run(ctx context.Context) error {
	found, err := admin.Audit.Do(ctx, c.Data, false)
	if err != nil {
		return err
	}
	lost, err := c.lostIDs(ctx)
	if err != nil {
		return err
	}
	found.Lost = int64(len(lost)) // with those that were found earlier, while all nodes were up
	if c.JSON {
		return printJSON(struct {
			admin.Audited
			LostIDs []string `json:"lost_ids"`
		}{found, lost})
	}

	for _, id := range lost {
		fmt.Println(printable.Text(id))
	}
	fmt.Printf("%s articles: %s short of copies, %s lost\n", humanize.Comma(found.Articles), humanize.Comma(found.Short), humanize.Comma(found.Lost))
	if found.Unreachable > 0 {
		fmt.Printf("%s have no copy unless on %s; start what is down, or remove it\n", humanize.Comma(found.Unreachable), english.WordSeries(found.Down, "or"))
	}
	switch {
	case len(lost) > 0 && c.WriteOff:
		return c.writeOff(ctx, lost)
	case len(lost) > 0:
		fmt.Println("a feed, import or pull puts a lost article back under its old numbers; --write-off gives them up")
	}
	if found.Short+found.Lost+found.Unreachable > 0 {
		return needsAttention{}
	}
	return nil
}

func (c *auditCommand) lostIDs(ctx context.Context) ([]string, error) {
	all := []string{} // [] in JSON, not null
	for after := ""; ; after = all[len(all)-1] {
		ids, err := admin.LostIDs.Do(ctx, c.Data, after)
		if err != nil || len(ids) == 0 {
			return all, err
		}
		all = append(all, ids...)
	}
}

func (c *auditCommand) writeOff(ctx context.Context, lost []string) error {
	const idsPerCall = 4096
	if !c.Yes && !confirmed(ctx, "Write them off? They can then no longer be put back here.") {
		return errors.New("nothing was written off; that cannot be undone, so it needs a yes at the terminal, or --yes")
	}
	total := 0
	for ids := range slices.Chunk(lost, idsPerCall) {
		count, err := admin.WriteOff.Do(ctx, c.Data, ids)
		if err != nil {
			return err
		}
		total += count
	}
	fmt.Println(humanize.Comma(int64(total)), "written off at this front end")
	return nil
}
