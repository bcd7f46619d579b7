package intake

import (
	"cmp"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// screen applies the site policy to an article that is entering the cluster here.
func (s site) screen(a *arrival, d *draft) error {
	if err := s.outlastTarget(&a.Announcement); err != nil {
		return err
	}
	verdict := s.place(&a.Arrival, d.groups)
	if verdict.Action == filter.Show {
		var err error
		if verdict, err = s.askFilters(a, d); err != nil {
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
	a.Objection = verdict.Reason
	return nil
}

// askFilters has the outside filters judge an article.
func (s site) askFilters(a *arrival, d *draft) (verdict filter.Verdict, err error) {
	// A post that goes to its moderator will come again, and a filter that counts is to see it only then.
	if len(s.Servers) > 0 && d.moderated == "" {
		a.Key = chord.Sum(a.object)
		a.filtered = true
		shown := &filter.Article{ID: d.id, Key: a.Key, Source: d.source, Header: d.header, Body: d.body}
		verdict, err = s.Servers.Judge(s.Work.Aborted, shown)
	}
	if err != nil || verdict.Action != filter.Show || s.Program == nil {
		return verdict, err
	}
	return s.Program.Judge(s.Work.Aborted, d.source, article.Text(article.Join(a.Header, d.body)))
}

// placeAnnounced is place for an article that has entered at another front end.
func (s site) placeAnnounced(a *index.Arrival) {
	s.place(a, a.Header.Groups(article.MaxCrossposts))
	a.Unjudged = s.JudgeFirst
}

// place decides where this site files an article, and what the article withdraws. It needs
// only the announcement, so it treats all articles alike, wherever they entered.
func (s site) place(a *index.Arrival, groups []string) filter.Verdict {
	a.Withdraws = s.withdrawal(&a.Announcement)
	verdict := s.Filters.Judge(&a.Announcement, groups)
	if verdict.Action != filter.Show || !s.Carried.MatchAny(groups) {
		a.Objection = cmp.Or(verdict.Reason, "this site carries none of its groups")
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
