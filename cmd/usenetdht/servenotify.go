package main

import (
	"context"
	"log/slog"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// pingsPerLimit leaves room for a ping or two to be late or lost.
const pingsPerLimit = 4

// tellSystemd sends a state, as in sd_notify(3). Outside a unit of Type=notify it does nothing.
func tellSystemd(log *slog.Logger, state string) {
	_, err := daemon.SdNotify(false, state)
	if err != nil {
		log.Warn("cannot reach systemd; check NOTIFY_SOCKET", "state", state, "err", err)
	}
}

// feedWatchdog shows systemd that the process still runs, until ctx ends.
//
// It waits for no part of the node, and not for the log, since any of them may be waiting for
// a disk. A node with such a disk steps aside by itself, and a restart would only hang there too.
func feedWatchdog(ctx context.Context, log *slog.Logger) {
	limit, err := daemon.SdWatchdogEnabled(false)
	if err != nil {
		log.Warn("cannot feed systemd's watchdog; check WATCHDOG_USEC and WATCHDOG_PID", "err", err)
	}
	if limit == 0 {
		return
	}
	for again := true; again; again = pace.Sleep(ctx, limit/pingsPerLimit) {
		_, _ = daemon.SdNotify(false, daemon.SdNotifyWatchdog) // the next ping makes up for a lost one
	}
}
