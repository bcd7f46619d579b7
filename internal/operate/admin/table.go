package admin

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"github.com/usenetdht/usenetdht/internal/base/printable"
)

// Table returns the status for people.
func (s Status) Table() string {
	var text strings.Builder
	fmt.Fprintln(&text, s.Health.Summary)
	for _, p := range s.Health.Others() {
		fmt.Fprintln(&text, "Also:", p)
	}
	rows := []string{"NODE\tSITE\tSTATE\tADDRESS\tROLES\tOBJECTS\tSIZE\tCAPACITY\tFULL\tTO REPAIR\tSPARE\tVERSION\tFEATURES"}
	var notes []string
	for _, n := range s.Nodes {
		rows = append(rows, n.row())
		for _, note := range n.Notes {
			notes = append(notes, n.Name+": "+note)
		}
	}
	return text.String() + "\n" + table(rows, notes)
}

func (n NodeStatus) row() string {
	amounts := "-\t-\t-\t-\t-\t-"
	if n.Capacity > 0 {
		size := humanize.Bytes(uint64(n.Bytes))
		capacity := humanize.Bytes(uint64(n.Capacity))
		spare := humanize.Bytes(uint64(n.SpareBytes))
		amounts = fmt.Sprintf("%d\t%s\t%s\t%.0f%%\t%d\t%s", n.Objects, size, capacity, 100*n.Fill(), n.Backlog, spare)
	}
	var features []string
	for _, feature := range n.Features {
		features = append(features, string(feature))
	}
	return strings.Join([]string{
		n.Name, n.Site, string(n.State), n.Address, strings.Join(n.Roles, ","), amounts,
		n.Version, cmp.Or(strings.Join(features, ","), "-"),
	}, "\t")
}

// Table returns the peers for people.
func (peers Peers) Table() string {
	rows, notes := []string{"PEER\tSTATE\tTO\tRECEIVED\tSENT\tREJECTED\tBACKLOG\tREFUSED HERE"}, []string(nil)
	for _, p := range peers {
		rows = append(rows, fmt.Sprintf("%s\t%s\t%s\t%d\t%d\t%d\t%d\t%d", p.Name, p.State(), cmp.Or(p.To, "-"), p.Received, p.Sent, p.Rejected, p.Backlog, p.Refused))
		if p.Trouble != "" {
			notes = append(notes, p.Name+": "+p.Trouble)
		}
	}
	return table(rows, notes)
}

func table(rows, notes []string) string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(columns, strings.Join(rows, "\n"))
	_ = columns.Flush() // into memory
	if len(notes) > 0 {
		text.WriteString("\n")
	}
	for _, note := range notes {
		fmt.Fprintln(&text, printable.Text(note))
	}
	return text.String()
}
