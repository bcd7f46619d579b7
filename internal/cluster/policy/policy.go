// Package policy is the cluster policy: how many copies of an article the cluster keeps, and for how long.
package policy

import (
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	binaryRetention = 30 * 24 * time.Hour
	maxCopies       = 5

	defaultRepairDelay = 10 * time.Minute
	maxRepairDelay     = 7 * 24 * time.Hour
)

// Initial returns a new cluster's policy: two copies, binaries for 30 days, and the
// rest for the given time, or for ever if that is 0.
func Initial(retention time.Duration) *clusterpb.Policy {
	return &clusterpb.Policy{Version: 1, Copies: 2, Rules: []*clusterpb.Rule{
		{Groups: "*.binaries.*", KeepSeconds: seconds(binaryRetention)},
		{Groups: "*", KeepSeconds: seconds(retention)},
	}}
}

// RepairDelay returns how long repair waits for a node that has stopped cleanly.
func RepairDelay(p *clusterpb.Policy) time.Duration {
	if p == nil || p.RepairDelaySeconds == nil {
		return defaultRepairDelay
	}
	return time.Duration(p.GetRepairDelaySeconds()) * time.Second
}

func seconds(d time.Duration) int64 { return int64((d + time.Second - 1) / time.Second) }

// A Policy is a compiled clusterpb.Policy.
type Policy struct {
	Copies  int
	Recycle bool
	rules   []rule
}

type rule struct {
	*clusterpb.Rule
	groups article.Wildmat
}

// Compile checks a policy and makes it ready for use.
func Compile(source *clusterpb.Policy) (*Policy, error) {
	p := &Policy{Copies: int(source.GetCopies()), Recycle: source.GetRecycle()}
	if p.Copies < 1 || p.Copies > maxCopies {
		return nil, fmt.Errorf("copies must be from 1 to %d, not %d", maxCopies, p.Copies)
	}
	for i, r := range source.GetRules() {
		groups, err := article.ParseWildmat(r.GetGroups())
		if err != nil {
			return nil, fmt.Errorf("rule %d: %w", i+1, err)
		}
		if !within(r.GetMinSize(), 0, r.GetMaxSize()) || !within(r.GetMinCrossposts(), 0, r.GetMaxCrossposts()) ||
			!within(r.GetMinKeepSeconds(), 0, r.GetMaxKeepSeconds()) {
			return nil, fmt.Errorf("rule %d: a minimum is negative, or above its maximum", i+1)
		}
		p.rules = append(p.rules, rule{r, groups})
	}
	return p, nil
}

// within reports whether n lies between two bounds, of which the upper may be 0 for none.
func within[N int64 | uint32](n, least, most N) bool { return n >= least && (most == 0 || n <= most) }

// Expiry applies the first rule that matches. An article that none matches is kept for ever.
func (p *Policy) Expiry(a article.Traits) merkle.Expiry {
	i := slices.IndexFunc(p.rules, func(r rule) bool {
		return r.groups.MatchAny(a.Groups) && within(a.Size, r.GetMinSize(), r.GetMaxSize()) &&
			within(uint32(len(a.Groups)), r.GetMinCrossposts(), r.GetMaxCrossposts())
	})
	if i < 0 {
		return merkle.Never
	}
	keep := p.rules[i].keep(a)
	if keep == 0 {
		return merkle.Never
	}
	return merkle.Expiry(a.Arrived.Unix() + keep + 1) // the second of arrival has partly passed
}

// keep returns the seconds for which the rule keeps an article, or 0 for ever.
//
// An Expires header may shorten that time only if the rule has a minimum, and lengthen it
// only if the rule has a maximum. What it asks for is then held within those bounds.
func (r rule) keep(a article.Traits) int64 {
	keep := r.GetKeepSeconds()
	if a.Expires.IsZero() {
		return keep
	}
	least := r.GetMinKeepSeconds()
	most := r.GetMaxKeepSeconds()
	asked := a.Expires.Unix() - a.Arrived.Unix()
	shorter := keep == 0 || asked < keep
	if shorter && least == 0 || !shorter && most == 0 {
		return keep
	}
	asked = max(asked, least)
	if most > 0 {
		asked = min(asked, most)
	}
	return asked
}
