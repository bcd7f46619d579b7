package intake

import (
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// maxLastingControl is the size up to which a cancel is kept as long as its target, even without the key.
const maxLastingControl = 32 << 10

// screen applies the site policy to an article that is entering the cluster here.
func (s site) screen(a *arrival, d *draft) error {
	if err := s.outlastTarget(&a.Announcement); err != nil {
		return err
	}
	verdict := s.place(&a.Arrival, d.groups)
	if verdict.Action == filter.Show && s.Program != nil {
		var err error
		verdict, err = s.Program.Judge(s.Work.Aborted, d.source, article.Text(article.Join(a.Header, d.body)))
		if err != nil {
			return err
		}
	}
	switch {
	case verdict.Action == filter.Show:
		return nil
	case d.source != filter.Fed: // a poster or an importer should know that nobody here would see it
		return reject("%s", verdict.Reason)
	case verdict.Action == filter.Reject:
		a.Refused = true // so that the next peer to offer it is told no
		return reject("%s", verdict.Reason)
	}
	a.Groups = nil // hidden here, and passed on to the other sites
	return nil
}

// place decides where this site files an article, and what the article withdraws. It needs
// only the announcement, so it treats all articles alike, wherever they entered.
func (s site) place(a *index.Arrival, groups []string) filter.Verdict {
	a.Withdraws = s.withdrawal(&a.Announcement)
	verdict := s.Filters.Judge(&a.Announcement, groups)
	if verdict.Action != filter.Show || !s.Carried.MatchAny(groups) {
		return verdict
	}
	a.Groups = groups
	if !s.Carried.IsEverything() {
		a.Groups = slices.DeleteFunc(slices.Clone(groups), func(name string) bool { return !s.Carried.Match(name) })
	}
	a.Numbers = slices.DeleteFunc(a.Numbers, func(f article.Filing) bool { return !s.Carried.Match(f.Group) })
	// A control message is not shown in the groups that it names (RFC 5537 §5).
	if verb, _ := a.Header.Control(); verb != "" && len(a.Groups) > 0 {
		a.Groups = []string{s.controlGroup(verb)}
	}
	return verdict
}

func (s site) controlGroup(verb string) string {
	if _, exists := s.Index.Group("control." + verb); exists {
		return "control." + verb
	}
	return "control"
}

// withdrawal returns the right that a cancel or a Supersedes has at this site, or the zero Withdrawal.
func (s site) withdrawal(a *index.Announcement) index.Withdrawal {
	target := a.Header.Withdraws()
	if target == "" || target == a.ID || a.Imported || !s.LockedCancels {
		return index.Withdrawal{}
	}
	locks := article.CancelLocks(a.Header.Get("Cancel-Key"))
	if len(locks) == 0 && !s.UnlockedCancels {
		return index.Withdrawal{}
	}
	return index.Withdrawal{Target: target, Locks: locks, Unlocked: s.UnlockedCancels}
}

// outlastTarget keeps an article that withdraws another for as long as its target.
// Otherwise a site that joins later would see only the target.
func (s site) outlastTarget(a *index.Announcement) error {
	id := a.Header.Withdraws()
	if id == "" || a.Imported {
		return nil
	}
	record, err := s.Index.History(id)
	if err != nil || !record.Logged() {
		return err
	}
	target, _, err := s.Index.Entry(record.Sequence)
	if err != nil {
		return err
	}
	verb, _ := a.Header.Control()
	hasKey := target.Header.LockedWith(article.CancelLocks(a.Header.Get("Cancel-Key")))
	if hasKey || verb != "" && a.Size() < maxLastingControl {
		a.Expiry = max(a.Expiry, target.Expiry)
	}
	return nil
}
