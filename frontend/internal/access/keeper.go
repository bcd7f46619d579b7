package access

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/external"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/config"
)

// A Keeper does the background work of the rules in force: it keeps their host names looked
// up, and watches their directory and their program.
type Keeper struct {
	Work *work.Group
	Now  func() time.Time
	Log  *slog.Logger

	stop    context.CancelFunc
	checker atomic.Pointer[external.Checker]
}

// Adopt returns the rules of a site policy, and keeps them in place of those before. Calls must not overlap.
func (k *Keeper) Adopt(policy *config.News, sources external.Sources) *Rules {
	rules := NewRules(policy.Access, policy.Peers, Limits{
		MaxConnections:           policy.MaxConnections,
		MaxConnectionsPerAddress: policy.MaxConnectionsPerAddress,
		PlaintextPasswords:       policy.AllowPlaintextPasswords,
	})
	rules.external = sources.NewChecker(k.Work.Closing, k.Now, k.Log)
	k.checker.Store(rules.external)
	if k.stop != nil {
		k.stop()
	}
	ctx, stop := context.WithCancel(k.Work.Closing)
	k.stop = stop
	rules.Resolve(ctx, k.Log)
	k.Work.Go(func() { rules.KeepResolving(ctx, k.Log) })
	k.Work.Go(func() { rules.external.Watch(ctx) })
	return rules
}

// Trouble returns why some logins cannot be checked now, or nil.
func (k *Keeper) Trouble() error { return k.checker.Load().Trouble() }
