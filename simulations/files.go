package simulations

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/simulations/internal/engine"
)

// Save writes report.html, and the CSV files behind it, into a folder.
func (r *Report) Save(dir string) error {
	page, err := r.page()
	if err != nil {
		return fmt.Errorf("cannot draw the report: %w", err)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for name, content := range map[string][]byte{
		"report.html": page, "runs.csv": r.runsCSV(), "copies.csv": r.copiesCSV(), "traffic.csv": r.trafficCSV(), "bursts.csv": r.burstsCSV(),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			return err
		}
	}
	return nil
}

func (r *Report) runsCSV() []byte {
	header := []string{"written", "deferred", "expired", "lost", "offline", "repairs", "cut", "repair_bytes", "availability",
		"waited", "passed_on", "spares_dropped"}
	return r.csvByRun(header, func(run Run) [][]string {
		return [][]string{slices.Concat(
			cells(run.Written, run.Deferred, run.Expired, run.Lost, run.Offline, run.Repairs, run.Cut), cells(run.RepairBytes),
			[]string{strconv.FormatFloat(run.Availability, 'f', -1, 64)}, cells(run.Waited, run.PassedOn, run.Dropped),
		)}
	})
}

func (r *Report) copiesCSV() []byte {
	return r.csvByRun([]string{"copies", "objects"}, func(run Run) (rows [][]string) {
		for n, objects := range run.Copies {
			rows = append(rows, cells(n, objects))
		}
		return rows
	})
}

func (r *Report) trafficCSV() []byte {
	seconds := int64(engine.Interval(r.length).Seconds())
	return r.csvByRun([]string{"from_second", "repair_bytes"}, func(run Run) (rows [][]string) {
		for i, sent := range run.Traffic {
			rows = append(rows, cells(int64(i)*seconds, sent))
		}
		return rows
	})
}

func (r *Report) burstsCSV() []byte {
	var rows [][]string
	for i, times := range r.Trace.Bursts[1:] {
		rows = append(rows, cells(i+1, times))
	}
	return r.csv([]string{"disks_in_eight_hours", "times"}, rows)
}

func (r *Report) csvByRun(header []string, rowsOf func(Run) [][]string) []byte {
	var rows [][]string
	for _, v := range r.Variants {
		for _, run := range v.Runs {
			for _, row := range rowsOf(run) {
				rows = append(rows, slices.Concat([]string{v.Strategy}, cells(v.Replicas, v.VirtualNodes), cells(run.Seed), row))
			}
		}
	}
	return r.csv(append([]string{"strategy", "replicas", "virtual_nodes", "seed"}, header...), rows)
}

// csv names the trace in every row, so that the files of several experiments can be joined.
func (r *Report) csv(header []string, rows [][]string) []byte {
	name := r.Trace.Name
	if strings.IndexAny(name, "=+-@\t\r") == 0 { // or a spreadsheet would take it for a formula
		name = "./" + name
	}
	table := [][]string{append([]string{"trace"}, header...)}
	for _, row := range rows {
		table = append(table, append([]string{name}, row...))
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(table) // a Buffer never fails
	return text.Bytes()
}

func cells[N int | int64 | uint64](numbers ...N) []string {
	row := make([]string, len(numbers))
	for i, n := range numbers {
		row[i] = fmt.Sprint(n)
	}
	return row
}
