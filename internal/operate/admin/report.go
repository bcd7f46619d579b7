package admin

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// GetReport sums up a node's journal.
var GetReport = define("/report", func(ctx context.Context, n Parts, r ReportRequest) (Report, error) { return n.Report(ctx, r) })

// A ReportRequest says how far back a report goes, and how many rows its longer lists may have.
type ReportRequest struct {
	Span time.Duration
	Top  int
}

// A Report is what has happened at one node. In each list the busiest comes first.
type Report struct {
	Node  string    `json:"node"`
	Since time.Time `json:"since"`
	Until time.Time `json:"until"`

	Incoming  []Incoming  `json:"incoming"`
	Outgoing  []Outgoing  `json:"outgoing"`
	Refusals  []Refusal   `json:"refusals"`
	Groups    []GroupUse  `json:"groups"`
	Readers   []ReaderUse `json:"readers"`
	Hidden    int64       `json:"hidden"`
	Cancelled int64       `json:"cancelled"`

	Gaps []string `json:"gaps"` // why the figures may be too low
}

// Incoming counts the articles from one source: a peer, the address of another feeder, posts or imports.
type Incoming struct {
	From      string `json:"from"`
	Accepted  int64  `json:"accepted"`
	Bytes     int64  `json:"bytes"`
	Duplicate int64  `json:"duplicate"`
	Refused   int64  `json:"refused"`
	Deferred  int64  `json:"deferred"`
	Mailed    int64  `json:"mailed"`
}

// Outgoing counts an outside peer's answers.
type Outgoing struct {
	Peer     string `json:"peer"`
	Accepted int64  `json:"accepted"`
	Bytes    int64  `json:"bytes"`
	Declined int64  `json:"declined"`
	Refused  int64  `json:"refused"`
	Deferred int64  `json:"deferred"`
}

// A GroupUse counts a group's new articles, wherever they entered the cluster, and those that were read by number.
type GroupUse struct {
	Name    string `json:"name"`
	Arrived int64  `json:"arrived"`
	Read    int64  `json:"read"`
}

// A ReaderUse is what one user did, or one address without a login.
type ReaderUse struct {
	Name         string `json:"name"`
	Sessions     int64  `json:"sessions"`
	Logins       int64  `json:"logins"`
	FailedLogins int64  `json:"failed_logins"`
	Read         int64  `json:"read"`
	Bytes        int64  `json:"bytes"`
	Posted       int64  `json:"posted"`
}

// Table returns the report for people.
func (r Report) Table() string {
	size := func(n int64) string { return humanize.Bytes(uint64(n)) }
	parts := []string{
		fmt.Sprintf("%s, from %s to %s UTC\n", r.Node, r.Since.Format(time.DateTime), r.Until.Format(time.DateTime)),
		section("Articles sent to this node", "FROM\tACCEPTED\tSIZE\tDUPLICATE\tREFUSED\tDEFERRED\tMAILED", r.Incoming, func(in Incoming) string {
			return fmt.Sprintf("%s\t%d\t%s\t%d\t%d\t%d\t%d", in.From, in.Accepted, size(in.Bytes), in.Duplicate, in.Refused, in.Deferred, in.Mailed)
		}),
		section("Articles offered to peers", "PEER\tACCEPTED\tSIZE\tDECLINED\tREFUSED\tDEFERRED", r.Outgoing, func(out Outgoing) string {
			return fmt.Sprintf("%s\t%d\t%s\t%d\t%d\t%d", out.Peer, out.Accepted, size(out.Bytes), out.Declined, out.Refused, out.Deferred)
		}),
		section("Refusals", "ARTICLES\tFROM\tREFUSED BY\tREASON", r.Refusals, func(no Refusal) string {
			return fmt.Sprintf("%d\t%s\t%s\t%s", no.Count, no.From, no.By, cmp.Or(no.Reason, "-"))
		}),
		fmt.Sprintf("Not shown at this site: %d hidden, %d cancelled\n", r.Hidden, r.Cancelled),
		section("Top groups", "GROUP\tARRIVED\tREAD", r.Groups, func(g GroupUse) string {
			return fmt.Sprintf("%s\t%d\t%d", g.Name, g.Arrived, g.Read)
		}),
		section("Top readers", "USER OR ADDRESS\tSESSIONS\tLOGINS\tFAILED\tREAD\tSIZE\tPOSTED", r.Readers, func(u ReaderUse) string {
			return fmt.Sprintf("%s\t%d\t%d\t%d\t%d\t%s\t%d", u.Name, u.Sessions, u.Logins, u.FailedLogins, u.Read, size(u.Bytes), u.Posted)
		}),
	}
	for _, gap := range r.Gaps {
		parts = append(parts, gap+"\n")
	}
	return strings.Join(parts, "\n")
}

func section[T any](title, heading string, items []T, row func(T) string) string {
	if len(items) == 0 {
		return title + ": none\n"
	}
	rows := []string{heading}
	for _, item := range items {
		rows = append(rows, row(item))
	}
	return title + "\n" + table(rows, nil)
}
