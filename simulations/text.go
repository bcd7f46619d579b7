package simulations

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/usenetdht/usenetdht/internal/config"
)

// String returns the setting and a table of the results, for a terminal.
func (r *Report) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "Trace: %s\n%s\n\n", r.Trace.Name, strings.Join(r.setting(), "\n"))
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range r.table() {
		_, _ = fmt.Fprintln(table, strings.Join(row, "\t")) // a Builder never fails
	}
	_ = table.Flush()
	return text.String()
}

// setting describes the experiment, a sentence or two a line.
func (r *Report) setting() []string {
	t, e := r.Trace, r.experiment
	load := fmt.Sprintf("%s of %s at the start", count(e.Objects, "object"), humanize.Bytes(uint64(e.ObjectSize)))
	if e.WritesPerDay > 0 {
		load += fmt.Sprintf(", and %s more a day", humanize.Commaf(e.WritesPerDay))
	}
	if e.Retention > 0 {
		load += fmt.Sprintf(", kept for %s", config.Duration{Duration: e.Retention})
	}
	failures := count(t.Outages, "outage") + " and " + count(t.DiskFailures, "disk failure")
	if t.DiskFailures > 1 {
		failures += fmt.Sprintf(", at most %d within eight hours", t.WorstBurst())
	}
	if t.Synthetic && e.Runs > 1 {
		failures += ", with the first seed"
	}
	length := config.Duration{Duration: r.length}.String()
	if t.Days >= 2 {
		length = humanize.FtoaWithDigits(t.Days, 1) + " days"
	}
	seeds := fmt.Sprintf("Seed %d.", e.Seed)
	if e.Runs > 1 {
		seeds = fmt.Sprintf("Seeds %d to %d. The table gives the total lost, and otherwise takes the runs together.", e.Seed, e.Seed+uint64(e.Runs-1))
	}
	lines := []string{
		fmt.Sprintf("%s at %s for %s, %.1f up on average.", count(t.Hosts, "host"), count(t.Sites, "site"), length, t.MeanUp),
		failures + ".",
		load + ".",
		fmt.Sprintf("Repair at %s/s a node, in rounds every %s; a failure is noticed after %s.",
			humanize.Bytes(uint64(e.Bandwidth)), config.Duration{Duration: e.Round}, config.Duration{Duration: e.Detection}),
	}
	lines = append(lines, e.disksAndStops()...)
	lines = append(lines, seeds)
	if deferred := r.Variants[0].Runs[0].Deferred; deferred > 0 && e.Capacity == 0 { // or the table has it
		lines = append(lines, fmt.Sprintf("Too few nodes were up to take %s, in the first run.", count(deferred, "write")))
	}
	return lines
}

// disksAndStops describes finite disks and clean stops, if there are any.
func (e Experiment) disksAndStops() (lines []string) {
	if e.Capacity > 0 {
		spares := "drops spare copies when it is crowded"
		if e.KeepSpares {
			spares = "keeps its spare copies"
		}
		lines = append(lines, fmt.Sprintf("A node holds %s, and %s.", config.Size(e.Capacity), spares))
	}
	if e.CleanStops > 0 {
		lines = append(lines, fmt.Sprintf("%s of outages are clean stops, with a repair delay of %s.",
			percent(e.CleanStops), config.Duration{Duration: e.RepairDelay}))
	}
	return lines
}

// table returns a header, and a row for each variant. Finite disks add three columns.
func (r *Report) table() [][]string {
	rows := [][]string{{"STRATEGY", "K", "VNODES", "LOST", "OFFLINE", "AVAILABILITY", "REPAIR", "COPIES", "FEWEST", "UNDER 3", "OVER 7"}}
	finite := r.experiment.Capacity > 0
	if finite {
		rows[0] = append(rows[0], "WAITED", "DEFERRED", "DROPPED")
	}
	for _, v := range r.Variants {
		lost := humanize.Comma(int64(v.Lost))
		if len(v.Runs) > 1 && v.Lost > 0 {
			lost += " in " + count(v.RunsWithLoss, "run")
		}
		row := []string{
			v.Strategy, fmt.Sprint(v.Replicas), fmt.Sprint(v.VirtualNodes), lost, rounded(v.Offline),
			availability(v.Availability), humanize.Bytes(uint64(v.RepairBytes)),
			fmt.Sprintf("%.2f", v.MeanCopies), fmt.Sprint(v.FewestCopies), percent(v.UnderThree), percent(v.OverSeven),
		}
		if finite {
			row = append(row, rounded(v.Waited), rounded(v.Deferred), rounded(v.Dropped))
		}
		rows = append(rows, row)
	}
	return rows
}

func rounded(mean float64) string { return humanize.Commaf(math.Round(100*mean) / 100) }

// availability rounds down, so that only the flawless show as 100%.
func availability(share float64) string {
	return fmt.Sprintf("%.5f%%", math.Floor(share*1e7)/1e5)
}

func percent(share float64) string {
	if 0 < share && share < 0.001 {
		return "<0.1%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

func count(n int, noun string) string {
	return humanize.Comma(int64(n)) + " " + english.PluralWord(n, noun, "")
}
