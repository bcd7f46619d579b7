package innconf

import (
	"slices"
	"strings"
)

// A scoped is a block, with the parameters that it inherits ahead of its own.
type scoped struct {
	entry
	params params
}

// flatten returns the blocks of some kinds, however deep in groups they are. A parameter
// outside them is a default for those after it in its group.
func flatten(entries []entry, inherited params, kinds ...string) ([]scoped, error) {
	var blocks []scoped
	for _, e := range entries {
		switch {
		case !e.block:
			inherited = append(slices.Clip(inherited), e)
		case e.key == "group":
			inner, err := flatten(e.inside, inherited, kinds...)
			if err != nil {
				return nil, err
			}
			blocks = append(blocks, inner...)
		case slices.Contains(kinds, e.key):
			blocks = append(blocks, scoped{e, slices.Concat(inherited, e.inside)})
		default:
			return nil, e.at.errorf("%q is no kind of block in this file; write %s or group", e.key, strings.Join(kinds, ", "))
		}
	}
	return blocks, nil
}

// hoist moves each group's parameters ahead of its blocks, for a file in which
// their order does not count.
func hoist(entries []entry) []entry {
	var values, blocks []entry
	for _, e := range entries {
		if e.block {
			e.inside = hoist(e.inside)
			blocks = append(blocks, e)
		} else {
			values = append(values, e)
		}
	}
	return append(values, blocks...)
}

// checkKeys refuses what INN would. A misspelt "hosts" that was skipped would let in everybody.
func checkKeys(entries []entry, known, repeatable []string) error {
	var seen []string
	for _, e := range entries {
		switch {
		case slices.Contains(repeatable, e.key):
		case e.block:
			return e.at.errorf("a block cannot begin here; is the one before it closed?")
		case !slices.Contains(known, e.key):
			return e.at.errorf("INN has no parameter %q in this place; correct it or remove it", e.key)
		case slices.Contains(seen, e.key):
			return e.at.errorf("%s is given twice in one block; remove one", e.key)
		}
		seen = append(seen, e.key)
	}
	return nil
}

// A line is a logical line of newsfeeds or expire.ctl.
type line struct {
	at   place
	text string
}

// logicalLines joins continued lines, and then drops comments, as innd does. So a
// comment that ends in a backslash takes the next line with it.
func logicalLines(file, text string) []line {
	var lines []line
	continued := false
	for i, physical := range strings.Split(text, "\n") {
		if !continued {
			lines = append(lines, line{at: place{file, i + 1}})
		}
		physical, continued = strings.CutSuffix(strings.TrimSpace(physical), `\`)
		lines[len(lines)-1].text += physical
	}
	return slices.DeleteFunc(lines, func(l line) bool { return l.text == "" || l.text[0] == '#' })
}
