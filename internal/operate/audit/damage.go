package audit

import (
	"context"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
)

// damageInterval is longer than repair takes to fetch a damaged object again, if there is another copy.
const damageInterval = 5 * time.Second

// lookForDamage has the whole index read if the stores lack the same damaged objects twice in a row.
// A store knows only their keys, and a spot check would miss so few.
func (w *watch) lookForDamage(ctx context.Context) {
	var damage uint64
	for _, unmended := range membership.AskEach(ctx, w.stores(), w.askUnmended) {
		damage += unmended
	}
	if damage == 0 {
		w.damage.Store(0) // the same object may be damaged again
	} else if damage == w.lastDamage && damage != w.damage.Load() {
		w.wholeDue = time.Time{}
	}
	w.lastDamage = damage
	w.damageDue = time.Now().Add(damageInterval)
}

func (w *watch) askUnmended(ctx context.Context, store chord.Member) uint64 {
	if !store.Up {
		return 0
	}
	progress, _ := w.config.Repairs.Progress(ctx, store.Node) // one that fails is asked again
	return progress.Unmended
}
