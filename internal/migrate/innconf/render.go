package innconf

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/usenetdht/usenetdht/internal/config"
)

// A table is TOML in the making. The encoder of go-toml will not do, since it cannot
// leave single lines commented out for the operator to decide on.
type table struct {
	name, comment string
	lines         []string
}

func (t *table) set(key, value string) { t.lines = append(t.lines, key+" = "+value) }

func (t *table) text(key, value string) {
	if value != "" {
		t.set(key, quote(value))
	}
}

func (t *table) list(key string, values []string) {
	var quoted []string
	for _, v := range values {
		quoted = append(quoted, quote(v))
	}
	if len(quoted) > 0 {
		t.set(key, "["+strings.Join(quoted, ", ")+"]")
	}
}

// quote differs from strconv.Quote in using only the escapes that TOML has.
func quote(text string) string {
	var quoted strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			quoted.WriteString(`\` + string(r))
		case !unicode.IsPrint(r):
			fmt.Fprintf(&quoted, `\U%08X`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	return `"` + quoted.String() + `"`
}

func commentedOut(lines []string) []string {
	out := slices.Clone(lines)
	for i := range out {
		out[i] = "#" + out[i]
	}
	return out
}

func (t *table) String() string {
	text := "\n"
	if t.comment != "" {
		text += config.Comment(t.comment)
	}
	if t.name != "" {
		text += "[[" + t.name + "]]\n"
	}
	return text + strings.Join(t.lines, "\n") + "\n"
}

func (c *conversion) settingsFile() string {
	var text strings.Builder
	text.WriteString(config.Comment(`Converted from INN's configuration. "usenetdht config example" shows the other settings.`))
	text.WriteString(c.top.String())
	for _, t := range c.access {
		text.WriteString(t.String())
	}
	for _, p := range c.peers {
		text.WriteString(p.table().String())
	}
	for _, t := range c.filters {
		text.WriteString(t.String())
	}
	for _, section := range c.sections() {
		text.WriteString("\n" + config.Comment(section.Title))
		for _, line := range section.Lines {
			text.WriteString("#\n" + config.Comment(line))
		}
	}
	return text.String()
}
