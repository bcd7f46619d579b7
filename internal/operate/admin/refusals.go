package admin

import (
	"cmp"

	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// The senders and refusers that are no peer. No peer's name has brackets.
const (
	Posts    = "(posts)"
	Imports  = "(imports)"
	Feeds    = "(feeds)" // of clients that no [[peer]] table names
	ThisSite = "(this site)"
	Others   = "(others)" // for which a list has no room
)

// A Refusal counts the articles that one side has refused from another, for one reason.
type Refusal struct {
	From   string `json:"from"`
	By     string `json:"by"`
	Reason string `json:"reason"`
	Count  int64  `json:"count"`
}

// Source names where an article came from.
func Source(via journal.Via, peer string) string {
	return cmp.Or(peer, map[journal.Via]string{journal.Post: Posts, journal.Import: Imports, journal.Feed: Feeds}[via])
}

// CommonestRefusals returns up to limit of some refusals.
func CommonestRefusals(counts journal.Refusals, limit int) (rows []Refusal) {
	commonest := counts.Commonest()
	for _, r := range commonest[:min(len(commonest), limit)] {
		row := Refusal{From: Others, By: Others, Reason: r.Reason, Count: counts[r]}
		switch r.Kind {
		case journal.Refused:
			row.From, row.By = Source(r.Via, r.Peer), ThisSite
		case journal.PeerRefused:
			row.From, row.By = ThisSite, r.Peer
		default:
		}
		rows = append(rows, row)
	}
	return rows
}
