package intake

import (
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Rules are what the site policy says of articles.
type Rules struct {
	Carried article.Wildmat // the groups that the site carries
	// LockedCancels honours a cancel that has the right Cancel-Key, and UnlockedCancels
	// also any cancel for an article that has no Cancel-Lock.
	LockedCancels, UnlockedCancels bool

	Filters filter.Tables
	Servers filter.Servers
	Program *filter.Program // nil for none
	// JudgeFirst keeps other sites' articles from being listed until those two have judged them.
	JudgeFirst bool

	Mailer moderate.Mailer
}

// SetRules puts rules in force for every article that is not yet being judged, even one that is half received.
func (in *Intake) SetRules(rules Rules) { in.rules.Store(&rules) }
