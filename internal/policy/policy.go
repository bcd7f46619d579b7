// Package policy decides how long the cluster keeps an article.
package policy

import (
	"fmt"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/article"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const binaryRetention = 30 * 24 * time.Hour

// Initial returns a new cluster's policy: two copies, binaries for 30 days, and the
// rest for the given time, or for ever if that is 0.
func Initial(retention time.Duration) *clusterpb.Policy {
	seconds := func(d time.Duration) int64 { return int64((d + time.Second - 1) / time.Second) }
	return &clusterpb.Policy{Version: 1, Copies: 2, Rules: []*clusterpb.Rule{
		{Groups: "*.binaries.*", KeepSeconds: seconds(binaryRetention)},
		{Groups: "*", KeepSeconds: seconds(retention)},
	}}
}

// A Policy is a compiled clusterpb.Policy.
type Policy struct {
	Copies int
	rules  []rule
}

type rule struct {
	groups article.Wildmat
	keep   int64
}

// Compile checks a policy and makes it ready for use.
func Compile(source *clusterpb.Policy) (*Policy, error) {
	p := &Policy{Copies: int(source.GetCopies())}
	if p.Copies < 1 {
		return nil, fmt.Errorf("the cluster's policy asks for %d copies", p.Copies)
	}
	for _, r := range source.GetRules() {
		groups, err := article.ParseWildmat(r.GetGroups())
		if err != nil {
			return nil, fmt.Errorf("the cluster's policy: %w", err)
		}
		p.rules = append(p.rules, rule{groups, r.GetKeepSeconds()})
	}
	return p, nil
}

// Expiry applies the first rule that matches any of the article's groups.
func (p *Policy) Expiry(a frontend.Traits) merkle.Expiry {
	i := slices.IndexFunc(p.rules, func(r rule) bool { return r.groups.MatchAny(a.Groups) })
	if i < 0 || p.rules[i].keep == 0 {
		return merkle.Never
	}
	return merkle.Expiry(a.Arrived.Unix() + p.rules[i].keep + 1) // the second of arrival has partly passed
}
