package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"

	"github.com/usenetdht/usenetdht/internal/node"
	"github.com/usenetdht/usenetdht/internal/try/demo"
)

type demoCommand struct {
	Sites int `default:"3" env:"-" help:"How many sites, from 1 to 16."`
}

func (c *demoCommand) Run(ctx context.Context) error {
	if c.Sites < 1 || c.Sites > 16 {
		return fmt.Errorf("--sites must be from 1 to 16, not %d", c.Sites)
	}
	cluster, err := demo.Start(ctx, c.Sites, node.Options{Log: newLogger(slog.LevelError), Version: currentVersion()})
	if errors.Is(err, context.Canceled) {
		return nil
	}
	if err != nil {
		return err
	}

	fmt.Printf("UsenetDHT is running. Post at one site, and read at any other.\n\n")
	for _, site := range cluster.Sites {
		addrs := site.Addrs()
		fmt.Printf("  %-7s browser http://%s/  news server %-16s status http://%s/\n", site.Self().Site, addrs.Web, addrs.NNTP, addrs.HTTP)
	}
	host, port, _ := net.SplitHostPort(cluster.Sites[0].Addrs().NNTP)
	fmt.Printf(`
Open two sites in two browser tabs, reply in local.general at one, and reload the other.
To cancel what you post, first log in as %[6]s, with the password %[6]s.

Or connect a newsreader, with no login and no TLS, and open local.general:

  tin          NNTPSERVER=%[1]s tin -r -p %[2]s
  slrn         slrn --nntp -h %[1]s -p %[2]s --create
  Thunderbird  add a newsgroup account with server %[1]s, port %[2]s
  by hand      nc %[1]s %[2]s, then type: ARTICLE %[3]s

See where the articles are:

  %[4]s status --data %[5]s
  %[4]s locate --data %[5]s '%[3]s'

Ctrl-C stops the demo and deletes its data.
`, host, port, demo.WelcomeID, os.Args[0], cluster.Sites[0].Data, demo.Account)

	<-ctx.Done()
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	return cluster.Close(grace)
}
