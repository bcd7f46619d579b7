package config

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
)

// A fault names what it is about before its first colon or semicolon: a key, one in a
// table as "ldap.url", or a table as "[[peer]] number 2" or "rule 2".
var subject = regexp.MustCompile(`\[\[\w+\]\] number \d+|\w+ \d+|\w+(\.\w+)?`)

// Locate adds to a fault in the values of a TOML file the file's name and, if
// the fault names a key or a table there, its line.
func Locate(path string, fault error) error {
	text, _ := textfile.Read(path) // it has been read once; failing now costs only the line
	lines := linesOfKeys(text)
	clause, _, _ := strings.Cut(strings.ReplaceAll(fault.Error(), ";", ":"), ":")
	for _, name := range subject.FindAllString(clause, -1) {
		if line, found := lines[name]; found {
			return fmt.Errorf("%s, line %d: %w", path, line, fault)
		}
	}
	return fmt.Errorf("%s: %w", path, fault)
}

func linesOfKeys(text []byte) map[string]int {
	lines := make(map[string]int)
	repeats := make(map[string]int)
	var table string // what the present table puts before its keys
	var parser unstable.Parser
	for parser.Reset(text); parser.NextExpression(); {
		expression := parser.Expression()
		var parts []string
		var line int
		for key := expression.Key(); key.Next(); {
			parts = append(parts, string(key.Node().Data))
			line = 1 + bytes.Count(text[:key.Node().Raw.Offset], []byte("\n"))
		}
		name := strings.Join(parts, ".")
		switch expression.Kind {
		case unstable.ArrayTable:
			repeats[name]++
			lines[fmt.Sprintf("[[%s]] number %d", name, repeats[name])] = line
			lines[fmt.Sprint(name, " ", repeats[name])] = line
			table = name + "."
		case unstable.Table:
			lines[name] = line
			table = name + "."
		default:
			lines[table+name] = line
		}
	}
	return lines
}
