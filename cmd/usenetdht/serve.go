package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/alecthomas/kong"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/node"
)

// shutdownGrace is how long a stopping node waits for slow clients and peers.
const shutdownGrace = 8 * time.Second

type serveCommand struct {
	config.Settings `embed:""`
}

func newLogger(level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}

func (c *serveCommand) Run(ctx context.Context, flags *kong.Context) error {
	if err := c.Overlay(flags); err != nil {
		return err
	}
	log := newLogger(c.LogLevel)
	go holdMemory(ctx)
	n, err := node.Start(ctx, c.Settings, node.Options{Log: log, Version: currentVersion()})
	if errors.Is(err, context.Canceled) {
		return nil
	}
	if err != nil {
		return err
	}
	addrs := n.Addrs()
	log.Info("ready", "node", n.Self().Name(), "nntp", addrs.NNTP, "cluster", addrs.Cluster, "http", addrs.HTTP, "data", c.Data)
	if news, err := n.News(); err == nil && len(n.Status(ctx).Nodes) == 1 && len(news.Groups()) == 0 {
		log.Info("there are no newsgroups yet; add one with: usenetdht group add --data DIR local.test")
	}

	select {
	case <-ctx.Done():
	case <-n.Failed():
	}
	log.Info("stopping")
	return errors.Join(n.Err(), stop(n))
}

func stop(n *node.Node) error {
	ctx, cancel := context.WithTimeout(context.Background(), shutdownGrace)
	defer cancel()
	return n.Close(ctx)
}
