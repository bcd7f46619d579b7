package main

import (
	"strings"
	"testing"
)

func TestTheManualHasEveryCommandWithItsFlagsAndExamples(t *testing.T) {
	page := strings.NewReplacer(`\-`, "-", `\(aq`, "'").Replace(succeed(t, "manual"))
	for _, command := range newParser(t.Context()).Model.Leaves(true) {
		_, rest, _ := strings.Cut(page, "\n.SS \""+command.Path()+"\"\n")
		section, _, _ := strings.Cut(rest, "\n.S")
		for _, example := range examples[command.Path()] {
			if !strings.Contains(section, "\n"+example+"\n") {
				t.Errorf("%q lacks the example %q", command.Path(), example)
			}
		}
		for _, flag := range command.Flags {
			if shown := strings.Contains(section, "\n.B "+flag.String()+"\n"); shown == flag.Hidden {
				t.Errorf("%q --%s: in the manual is %v, and so is hidden", command.Path(), flag.Name, shown)
			}
		}
	}
}

func TestHelpIsNeverTakenForRoff(t *testing.T) {
	for text, want := range map[string]string{
		"./data":       `\&./data`,
		"'comp.*'":     `\(aqcomp.*\(aq`,
		`--match "\d"`: `\-\-match \(dq\ed\(dq`,
		"one\n.two":    "one .two",
	} {
		if got := escapeRoff(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}
