// Package filter is a site's judgement of articles: its [[filter]] tables, its filter servers,
// which stay running, and its filter program, which is run for each article.
//
//	setup.go      the commands that the settings ask for; adapter.go has those that host innd's filters
//	pool.go       a front end's servers, across reloads
//	server.go     one verdict for each article; suspects.go has the articles that got none
//	keeper.go     starts a server again, and lends it to one caller at a time
//	protocol.go   what is said to a process; questions.go has what that may ask
//	process.go    starts and kills it; remarks.go logs what it prints
package filter

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/config"
)

// An Action is what becomes of an article. Each is stronger than the one before.
type Action int

// The actions.
const (
	Show   Action = iota
	Hide          // at this site only
	Reject        // if it is not in the cluster yet; else hide
)

// A Verdict is an action and the reason for it.
type Verdict struct {
	Action Action
	Reason string
}

// Tables are a site's [[filter]] tables.
type Tables []config.Filter

// Judge applies the first table that matches.
func (tables Tables) Judge(a *index.Announcement, groups []string) Verdict {
	i := slices.IndexFunc(tables, func(f config.Filter) bool { return matches(f, a, groups) })
	if i < 0 {
		return Verdict{}
	}
	verdict := Verdict{Hide, cmp.Or(tables[i].Reason, fmt.Sprintf("filter %d of this site matches", i+1))}
	if tables[i].Action == config.Reject {
		verdict.Action = Reject
	}
	return verdict
}

func matches(f config.Filter, a *index.Announcement, groups []string) bool {
	if !f.Groups.IsZero() && !f.Groups.MatchAny(groups) || a.Size() < int64(f.MinSize) || len(groups) < f.MinCrossposts || f.Binary && !a.Binary {
		return false
	}
	for field := range a.Header.Fields() {
		if f.Header != "" && field.Is(f.Header) && f.Matches.MatchString(field.Value()) {
			return true
		}
	}
	return f.Header == ""
}
