package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A system is one of the laboratory's clusters.
type system struct {
	nodes  int
	failed map[int]bool
}

type lanlReader struct {
	*reader
	chosen  []int
	systems map[int]*system
}

// readLANL reads the failure data of Los Alamos National Laboratory: one outage a row.
func (r *reader) readLANL(h header, at int, chosen []int) error {
	l := lanlReader{r, chosen, make(map[int]*system)}
	r.span = noSpan
	if err := r.readTable(h, at, []string{"system", "nodes", "nodenum", "prob started", "prob fixed", "hardware"}, l.take); err != nil {
		return err
	}
	present := slices.Sorted(maps.Keys(l.systems))
	for _, number := range chosen {
		if l.systems[number] == nil {
			return fmt.Errorf("no row names a node of system %d; the systems are %s", number, list(present))
		}
	}
	present = slices.DeleteFunc(present, l.ignores)
	for _, number := range present {
		// A host that never failed has no row.
		for i := range l.systems[number].nodes - len(l.systems[number].failed) {
			r.host(fmt.Sprintf("%d/quiet-%d", number, i))
		}
	}
	r.notes = append(r.notes,
		fmt.Sprintf("Failure data of Los Alamos National Laboratory (LA-UR-05-7318); systems: %s.", list(present)),
		`Assumed: each "Disk Drive" failure wiped the host's disk, which the data does not say, and each host is a site.`)
	if len(present) > 1 {
		r.notes = append(r.notes, "Assumed: every system ran from the first failure of any to the last. Choose fewer with --systems.")
	}
	return nil
}

func (l lanlReader) ignores(number int) bool {
	return len(l.chosen) > 0 && !slices.Contains(l.chosen, number)
}

func (l lanlReader) take(row row) error {
	number, err := parseCount("System", row.get("system"))
	if err != nil {
		return err
	}
	if row.get("nodenum") == "" {
		if !l.ignores(number) {
			l.skip(row.line, "no node is named")
		}
		return nil
	}
	if l.systems[number] == nil {
		l.systems[number] = &system{failed: make(map[int]bool)}
	}
	if l.ignores(number) {
		return nil
	}
	return l.takeOutage(row, number)
}

func (l lanlReader) takeOutage(row row, number int) error {
	nodes, badNodes := parseCount("nodes", row.get("nodes"))
	node, badNode := parseCount("nodenum", row.get("nodenum"))
	from, badFrom := lanlDate(row, "prob started")
	to, badTo := lanlDate(row, "prob fixed")
	if err := cmp.Or(badNodes, badNode, badFrom, badTo); err != nil {
		return err
	}
	wipe := row.get("hardware") == "disk drive"
	switch {
	case nodes > maxHosts || len(l.systems) > maxSystems:
		return fmt.Errorf("too many hosts: the most is %d, in %d systems", maxHosts, maxSystems)
	case to < from:
		return fmt.Errorf("the problem was fixed (%s) before it started (%s)", row.get("prob fixed"), row.get("prob started"))
	}
	s := l.systems[number]
	s.nodes, s.failed[node] = max(s.nodes, nodes), true
	h := l.host(fmt.Sprintf("%d/%d", number, node))
	if to == from && !wipe {
		l.skip(row.line, "the outage has no length")
		return nil
	}
	h.fail(Span{from, to}, wipe)
	l.span.cover(from)
	l.span.cover(to)
	return nil
}

const maxSystems = 100

func lanlDate(row row, column string) (time.Duration, error) {
	t, ok := parseDate(row.get(column), slices.Concat(americanDays, isoDays))
	if !ok {
		return 0, fmt.Errorf("%s: %.40q is not a date; write it like 6/21/2005 10:54, month first, or 2005-06-21 10:54", column, row.get(column))
	}
	return t, nil
}

func list(numbers []int) string {
	words := make([]string, len(numbers))
	for i, n := range numbers {
		words[i] = strconv.Itoa(n)
	}
	return strings.Join(words, ", ")
}
