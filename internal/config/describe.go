package config

import (
	"cmp"
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

// A description is what the struct tags say of one key or table. The example file and
// the reference are both made from these, so neither can miss a setting.
type description struct {
	key      string
	help     string
	fallback string // the default, in words or as a value
	value    string // in TOML: the default if that is a value, or else an example
	literal  bool   // fallback is a value
	flag     bool
	keys     []description // of a table
	repeats  bool          // the table may be given more than once
}

var defaultClause = regexp.MustCompile(` \(default: (.*)\)`)

func describe(table reflect.Type) []description {
	var all []description
	for _, field := range reflect.VisibleFields(table) {
		key, help := field.Tag.Get("toml"), field.Tag.Get("help")
		if key == "" || key == "-" {
			continue
		}
		d := description{key: key, fallback: field.Tag.Get("default"), flag: field.Tag.Get("kong") != "-"}
		if field.Type.Kind() == reflect.Bool {
			d.fallback = "false"
		}
		d.value = tomlValue(field.Type, cmp.Or(d.fallback, field.Tag.Get("example")))
		d.literal = d.fallback != ""
		if !d.literal && defaultClause.MatchString(help) {
			d.fallback = flagsToKeys(defaultClause.FindStringSubmatch(help)[1])
		}
		d.help = flagsToKeys(defaultClause.ReplaceAllString(help, ""))
		switch {
		case field.Type.Kind() == reflect.Slice && field.Type.Elem().Kind() == reflect.Struct:
			d.keys = describe(field.Type.Elem())
			d.repeats = true
		case field.Type.Kind() == reflect.Struct: // a value such as a duration has no keys
			d.keys = describe(field.Type)
		}
		all = append(all, d)
	}
	return all
}

// heading returns the line that begins a table.
func (d description) heading() string {
	if d.repeats {
		return "[[" + d.key + "]]"
	}
	return "[" + d.key + "]"
}

func flagsToKeys(help string) string { return strings.ReplaceAll(help, "--", "") }

// tomlValue respells a value from the form that it has as a flag.
func tomlValue(kind reflect.Type, text string) string {
	switch {
	case kind == reflect.TypeFor[int]() || kind.Kind() == reflect.Bool:
		return text
	case kind.Kind() == reflect.Slice:
		return `["` + strings.ReplaceAll(text, ",", `", "`) + `"]`
	}
	return strconv.Quote(text)
}
