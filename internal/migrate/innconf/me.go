package innconf

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/usenetdht/usenetdht/internal/config"
)

// convertOwnEntry turns what the ME entry refuses into filters.
func (c *conversion) convertOwnEntry(me site) {
	if len(me.exclusions) > 0 {
		c.refuse(me, "Path", `(?i)(^|[!\s])(`+anyOf(me.exclusions)+`)([!\s]|$)`, me.exclusions)
	}
	// innd takes an article if it wants any of its distributions, so the filter must match them all.
	if name := unwantedName(me.distributions); name != "" {
		c.refuse(me, "Distribution", `(?i)^[,\s]*((`+name+`)([,\s]+|$))+$`, me.distributions)
	}
}

func (c *conversion) refuse(me site, header, expression string, source []string) {
	t := table{name: "filter", comment: fmt.Sprintf("From %s: /%s", me.at, strings.Join(source, ","))}
	t.text("header", header)
	t.text("matches", expression)
	t.text("action", config.Reject)
	t.text("reason", "unwanted "+header)
	c.filters = append(c.filters, t)
}

// unwantedName returns a regular expression for a distribution that a list does not want,
// or "" if it wants all.
func unwantedName(list config.Distributions) string {
	var names []string
	for _, entry := range list {
		names = append(names, strings.ToLower(strings.TrimPrefix(entry, "!")))
	}
	if list.WantsOthers() {
		return anyOf(slices.DeleteFunc(names, list.Wants))
	}
	return noneOf(names)
}

func anyOf(names []string) string {
	var quoted []string
	for _, name := range names {
		quoted = append(quoted, regexp.QuoteMeta(name))
	}
	return strings.Join(quoted, "|")
}

// noneOf returns a regular expression for any name but these. Go's syntax has no "not", so it
// spells out the ways to differ: by another first letter, or by the same one and another rest.
func noneOf(names []string) string {
	rests := make(map[rune][]string)
	for _, name := range names {
		if name != "" {
			first, size := utf8.DecodeRuneInString(name)
			rests[first] = append(rests[first], name[size:])
		}
	}
	var firsts strings.Builder
	var ways []string
	for _, first := range slices.Sorted(maps.Keys(rests)) {
		letter := strings.ReplaceAll(regexp.QuoteMeta(string(first)), "-", `\-`) // it also stands in a class
		firsts.WriteString(letter)
		way := letter + "(" + noneOf(rests[first]) + ")"
		if !slices.Contains(rests[first], "") { // no name ends at this letter, so to end here is to differ
			way += "?"
		}
		ways = append(ways, way)
	}
	return strings.Join(append(ways, `[^,\s`+firsts.String()+`][^,\s]*`), "|")
}
