package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/usenetdht/usenetdht/internal/try/bench"
)

type benchCommand struct {
	Server       string `arg:"" placeholder:"ADDR" help:"The server to feed. It needs the groups load.g0 to load.g19, and should pass them to no peer."`
	Read         string `env:"-" placeholder:"ADDR" help:"The server to read from (default: the same)."`
	Conns        int    `env:"-" default:"4" help:"Connections."`
	Texts        int    `env:"-" default:"100000" help:"Articles of 2.4 kB."`
	Binaries     int    `env:"-" default:"4000" help:"Articles of 240 kB."`
	Mixed        int    `env:"-" default:"2000" help:"Articles in a feed of nine binaries to each text."`
	Singles      int    `env:"-" default:"500" help:"Articles that are fed and read one at a time, for their latency."`
	Reads        int    `env:"-" help:"The most articles that one pass reads, picked at random (default: all)."`
	Checks       int    `env:"-" help:"The most articles that one pass offers, picked at random (default: as many as it reads)."`
	SmallBodies  bool   `env:"-" help:"Give each text a body of one line."`
	ShortHeaders bool   `env:"-" help:"Send headers of 200 bytes, in place of 670 that are like real ones."`
	JSON         bool   `env:"-" name:"json" help:"Print JSON."`
}

func (c *benchCommand) Run(ctx context.Context) error {
	var result struct {
		Figures []bench.Figure `json:"figures"`
	}
	options := bench.Options{
		Feed:         c.Server,
		Read:         cmp.Or(c.Read, c.Server),
		Conns:        c.Conns,
		Texts:        c.Texts,
		Binaries:     c.Binaries,
		Mixed:        c.Mixed,
		Singles:      c.Singles,
		Reads:        c.Reads,
		Checks:       c.Checks,
		SmallBodies:  c.SmallBodies,
		ShortHeaders: c.ShortHeaders,
	}
	err := bench.Run(ctx, options, func(f bench.Figure) {
		result.Figures = append(result.Figures, f)
		if !c.JSON {
			fmt.Printf("%-17s %10s %s\n", f.Name, f, f.Unit)
		}
	})
	if err == nil && c.JSON {
		err = printJSON(result)
	}
	return err
}
