package config

import (
	"fmt"
	"reflect"
	"strings"
	"unicode"
)

const examplePreface = `Settings of a UsenetDHT node, for "usenetdht serve --config FILE". All are commented out. ` +
	`A value is the default, unless the text above it names another default or calls it an example. ` +
	`Paths are relative to this file. Try a change with "usenetdht config check FILE".`

// Example returns a file that shows every setting and table, and changes none.
func Example() string {
	var text strings.Builder
	text.WriteString(Comment(examplePreface))
	for _, d := range describe(reflect.TypeFor[Settings]()) { // in TOML, the tables must come last
		if d.keys == nil {
			text.WriteString("\n" + d.example())
		}
	}
	for _, table := range describe(reflect.TypeFor[News]()) {
		if table.repeats {
			table.help += " The table may be repeated."
		}
		if table.keys != nil {
			fmt.Fprintf(&text, "\n\n%s#%s\n", Comment(table.help), table.heading())
			for _, d := range table.keys {
				text.WriteString("\n" + d.example())
			}
		}
	}
	return text.String()
}

func (d description) example() string {
	help := d.help
	switch {
	case d.fallback == "":
		help += " For example:"
	case !d.literal:
		help += " Default: " + d.fallback + "."
	}
	return fmt.Sprintf("%s#%s = %s\n", Comment(help), d.key, d.value)
}

// Comment returns any text as wrapped lines of TOML comment.
func Comment(text string) string {
	const width = 96
	var done strings.Builder
	line := "#"
	for word := range strings.FieldsSeq(text) {
		if len(line)+len(word) >= width && line != "#" {
			done.WriteString(line + "\n")
			line = "#"
		}
		line += " " + Printable(word)
	}
	return done.String() + line + "\n"
}

// Printable replaces what a terminal would act on, or a TOML comment may not hold.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
