package access

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/config"
)

const (
	resolveTimeout  = 5 * time.Second
	resolveInterval = 5 * time.Minute
)

// Resolve looks up the host names in the rules. One that fails keeps its old addresses.
func (r *Rules) Resolve(ctx context.Context, log *slog.Logger) {
	ctx, cancel := context.WithTimeout(ctx, resolveTimeout)
	defer cancel()
	var sources []config.Source
	for _, a := range r.access {
		sources = append(sources, a.From...)
	}
	for _, p := range r.peers {
		sources = append(sources, p.From...)
	}
	var lookups sync.WaitGroup
	for _, source := range slices.DeleteFunc(sources, func(s config.Source) bool { return s.Host == "" }) {
		lookups.Go(func() {
			addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip", source.Host)
			if err != nil {
				log.Warn("cannot look up a host that the rules name", "host", source.Host, "err", err)
				return
			}
			r.mu.Lock()
			defer r.mu.Unlock()
			r.hosts[source.Host] = addrs
		})
	}
	lookups.Wait()
}

// KeepResolving calls Resolve every few minutes, until ctx ends.
func (r *Rules) KeepResolving(ctx context.Context, log *slog.Logger) {
	for pace.Sleep(ctx, resolveInterval) {
		r.Resolve(ctx, log)
	}
}
