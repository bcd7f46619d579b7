package main

import (
	_ "embed"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"text/template"

	"github.com/alecthomas/kong"
)

//go:embed manual.roff
var manualSource string

type manualCommand struct{}

// A manual is what manual.roff is filled with.
type manual struct {
	Version, Date string
	Examples      []string
	Commands      []manualEntry
}

type manualEntry struct {
	Name, Usage, Help string
	Terms             []manualTerm
	Examples          []string
}

// A manualTerm is an argument or a flag.
type manualTerm struct {
	Form, Help string
	Variables  []string
}

func (manualCommand) Run(flags *kong.Context) error {
	layout, err := template.New("").Funcs(template.FuncMap{"roff": escapeRoff}).Parse(manualSource)
	if err != nil {
		return err
	}
	page := manual{Version: currentVersion(), Date: commitDate(), Examples: examples[""]}
	for _, command := range flags.Model.Leaves(true) {
		page.Commands = append(page.Commands, describeCommand(command))
	}
	return layout.Execute(os.Stdout, page)
}

func describeCommand(command *kong.Node) manualEntry {
	entry := manualEntry{Name: command.Path(), Usage: command.Summary(), Help: command.Help, Examples: examples[command.Path()]}
	for _, argument := range command.Positional {
		entry.Terms = append(entry.Terms, manualTerm{Form: argument.Summary(), Help: argument.Help})
	}
	for _, flag := range slices.Concat(command.AllFlags(true)...) {
		if flag.Name != "help" { // the page describes it once
			entry.Terms = append(entry.Terms, manualTerm{Form: flag.String(), Help: flag.Help, Variables: flag.Envs})
		}
	}
	return entry
}

// commitDate dates the page, so that one commit always gives the same bytes. A build outside git has none.
func commitDate() string {
	info, built := debug.ReadBuildInfo()
	if !built {
		return ""
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.time" {
			date, _, _ := strings.Cut(setting.Value, "T")
			return date
		}
	}
	return ""
}

// roffEscapes keep what a reader may paste into a shell from being typeset as dashes, curly quotes and accents.
var roffEscapes = strings.NewReplacer(
	`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n", " ",
)

func escapeRoff(text string) string {
	if strings.HasPrefix(text, ".") { // at the start of a line, it would be a request
		return `\&` + roffEscapes.Replace(text)
	}
	return roffEscapes.Replace(text)
}
