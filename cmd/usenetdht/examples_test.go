package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	parser := newParser(t.Context())
	for _, leaf := range parser.Model.Leaves(true) {
		if len(examples[leaf.Path()]) == 0 {
			t.Errorf("%q has no example; add one in examples.go", leaf.Path())
		}
	}
	word := regexp.MustCompile(`'[^']*'|\S+`)
	for command, lines := range examples {
		for _, line := range lines {
			args := word.FindAllString(line, -1)[1:]
			if end := slices.IndexFunc(args, func(arg string) bool { return arg == "|" || arg == "<" || arg == ">" }); end >= 0 {
				args = args[:end]
			}
			for i := range args {
				args[i] = strings.Trim(args[i], "'")
			}
			if ctx, err := parser.Parse(args); err != nil || command != "" && ctx.Selected().Path() != command {
				t.Errorf("%q is no example of %q: %v", line, command, err)
			}
		}
	}
}

func TestHelpEndsWithExamples(t *testing.T) {
	if help := succeed(t, "help", "policy"); !strings.HasSuffix(help, "\nExamples:\n  usenetdht policy show > policy.toml\n  usenetdht policy set policy.toml\n") {
		t.Errorf("got %s", help)
	}
}
