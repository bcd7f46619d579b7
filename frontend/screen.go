package frontend

import (
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// place decides where this site files an announcement, and what it withdraws.
func (s *Server) place(a *index.Arrival, groups []string) filter.Verdict {
	p := s.policy.Load()
	if target := a.Header.Withdraws(); target != "" && target != a.ID && !a.Imported && p.Cancels != config.NoCancels {
		w := index.Withdrawal{
			Target: target, Locks: article.CancelLocks(a.Header.Get("Cancel-Key")), Unlocked: p.Cancels == config.UnlockedCancels,
		}
		if len(w.Locks) > 0 || w.Unlocked {
			a.Withdraws = w
		}
	}
	verdict := filter.Judge(p.Filters, &a.Announcement, groups)
	if verdict.Action != filter.Show || !p.Groups.MatchAny(groups) {
		return verdict
	}
	a.Groups = groups
	if !p.Groups.IsEverything() {
		a.Groups = slices.DeleteFunc(slices.Clone(groups), func(name string) bool { return !p.Groups.Match(name) })
	}
	a.Numbers = slices.DeleteFunc(a.Numbers, func(f article.Filing) bool { return !p.Groups.Match(f.Group) })
	// A control message is not shown in the groups that it names (RFC 5537 §5).
	if verb, _ := a.Header.Control(); verb != "" && len(a.Groups) > 0 {
		a.Groups = []string{"control"}
		if _, exists := s.index.Group("control." + verb); exists {
			a.Groups[0] += "." + verb
		}
	}
	return verdict
}

// screen applies the site's filters to an article that is entering the cluster here.
func (c *conn) screen(a *arrival, d *draft) (err error) {
	s := c.server
	verdict := s.place(&a.Arrival, d.groups)
	if verdict.Action == filter.Show && c.policy.program != nil {
		if verdict, err = c.policy.program.Judge(s.aborted, d.source, article.Text(article.Join(a.Header, d.body))); err != nil {
			return err
		}
	}
	switch {
	case verdict.Action == filter.Show:
	case verdict.Action == filter.Reject || d.source != fed: // a poster or importer should know that nobody here will see it
		a.Refused = d.source == fed
		return reject("%s", verdict.Reason)
	default:
		a.Groups = nil
	}
	return nil
}

// outlast keeps an article that withdraws another for as long as its target, or a
// site that joins later would see only the target.
func (s *Server) outlast(a *arrival) error {
	id := a.Header.Withdraws()
	if id == "" || a.Imported {
		return nil
	}
	record, err := s.index.History(id)
	if err != nil || !record.Logged() {
		return err
	}
	target, _, err := s.index.Entry(record.Sequence)
	if verb, _ := a.Header.Control(); target.Header.LockedWith(article.CancelLocks(a.Header.Get("Cancel-Key"))) || verb != "" && a.Size() < smallBuffer {
		a.Expiry = max(a.Expiry, target.Expiry)
		a.object.Expiry = a.Expiry
	}
	return err
}
