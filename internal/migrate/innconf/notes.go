package innconf

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/config"
)

// A note is something that was not carried over as it was.
type note struct {
	at   place
	text string
}

func (n note) String() string { return config.Printable(n.at.String() + ": " + n.text) }

// A Section is the notes that ask the same of the operator.
type Section struct {
	Title string
	Lines []string
}

// notes are sorted as they are taken, by what they ask of the operator.
type notes struct {
	actions, differences []note
	tuning               map[string][]string // the keys, by file
}

// ask notes something that will not work as it did with INN until the operator acts.
func (n *notes) ask(at place, format string, args ...any) {
	n.actions = append(n.actions, note{at, fmt.Sprintf(format, args...)})
}

// note notes a difference that a site can live with.
func (n *notes) note(at place, format string, args ...any) {
	n.differences = append(n.differences, note{at, fmt.Sprintf(format, args...)})
}

// noteTuning notes a key that has no counterpart.
func (n *notes) noteTuning(e entry) {
	if n.tuning == nil {
		n.tuning = make(map[string][]string)
	}
	if !slices.Contains(n.tuning[e.at.file], e.key) {
		n.tuning[e.at.file] = append(n.tuning[e.at.file], e.key)
	}
}

func (n *notes) sections() []Section {
	all := []Section{
		{"Needs action:", byPlace(n.actions)},
		{"Works differently here:", byPlace(n.differences)},
		{"Tuning and other keys that have no counterpart:", n.tuningLine()},
	}
	return slices.DeleteFunc(all, func(s Section) bool { return len(s.Lines) == 0 })
}

func byPlace(list []note) []string {
	sorted := slices.SortedStableFunc(slices.Values(list), func(a, b note) int {
		return cmp.Or(cmp.Compare(a.at.file, b.at.file), cmp.Compare(a.at.line, b.at.line))
	})
	var lines []string
	for _, n := range sorted {
		if !slices.Contains(lines, n.String()) { // an inherited parameter comes by more than once
			lines = append(lines, n.String())
		}
	}
	return lines
}

func (n *notes) tuningLine() []string {
	var parts []string
	for _, file := range slices.Sorted(maps.Keys(n.tuning)) {
		parts = append(parts, file+": "+strings.Join(n.tuning[file], ", "))
	}
	if len(parts) == 0 {
		return nil
	}
	return []string{config.Printable(strings.Join(parts, "; "))}
}
