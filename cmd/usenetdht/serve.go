package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/usenetdht/usenetdht/internal/base/repeats"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/node"
)

type serveCommand struct {
	config.Settings `embed:""`
}

func newLogger(level slog.Leveler) *slog.Logger {
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}

func (c *serveCommand) Run(ctx context.Context, flags *kong.Context) error {
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	if err := c.Overlay(flags); err != nil {
		return err
	}
	level := new(slog.LevelVar)
	level.Set(c.LogLevel)
	log := newLogger(level)
	if c.LogFormat == "json" {
		log = slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
	}
	log = slog.New(repeats.Limit(log.Handler()))
	guard := stopGuard{data: c.Data, report: func(err error) { fail(1, err) }, exit: func() { os.Exit(1) }}
	context.AfterFunc(ctx, func() { guard.arm(nil) })
	go holdMemory(ctx)
	go feedWatchdog(ctx, log)
	n, err := node.Start(ctx, c.Settings, node.Options{Log: log, Version: currentVersion(), OnFailure: guard.arm})
	if errors.Is(err, context.Canceled) {
		return nil
	}
	if err != nil {
		return err
	}
	tellSystemd(log, daemon.SdNotifyReady)
	addrs := n.Addrs()
	log.Info("ready", "node", n.Self().Name(), "nntp", addrs.NNTP, "cluster", addrs.Cluster, "http", addrs.HTTP, "data", c.Data)
	if addrs.Web != "" {
		log.Info("browsers can read and post", "web", addrs.Web, "https", c.TLSCert != "")
	}
	if news, err := n.News(); err == nil && len(n.Status(ctx).Nodes) == 1 && len(news.Groups()) == 0 {
		log.Info("there are no newsgroups yet; add one with: usenetdht group add --data DIR local.test")
	}

	for ctx.Err() == nil && n.Err() == nil {
		select {
		case <-ctx.Done():
		case <-n.Failed():
		case <-hangUps:
			if settings, err := n.Reload(func() (config.Settings, error) { return readAgain(ctx, flags.Args) }); err != nil {
				log.Error("cannot reload; the old settings stay in force", "err", err)
			} else {
				log.Info("reloaded the settings")
				level.Set(settings.LogLevel)
			}
		}
	}
	tellSystemd(log, daemon.SdNotifyStopping)
	log.Info("stopping")
	return errors.Join(n.Err(), stop(n))
}

// readAgain starts from the command line, so that a key which has left the file goes back to its default.
func readAgain(ctx context.Context, args []string) (config.Settings, error) {
	flags, err := newParser(ctx).Parse(args)
	if err != nil {
		return config.Settings{}, err
	}
	c := flags.Selected().Target.Addr().Interface().(*serveCommand)
	err = c.Overlay(flags)
	return c.Settings, err
}
