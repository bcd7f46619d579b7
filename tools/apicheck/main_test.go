package main

import (
	"maps"
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

// A module is the declarations of some packages, by folder.
type module map[string]string

var released = module{
	"api":               `import "m/internal/settings"; type Group struct{ Name string }; func Read(settings.News) {}`,
	"other":             `const Answer = 42`,
	"internal/settings": `import "m/internal/rules"; type News struct{ Rules []rules.Rule }; type Unexposed struct{ A int }`,
	"internal/rules":    `type Rule struct{ From string }`,
}

const aliased = `import ("m/internal/settings"; "m/internal/groups"); type Group = groups.Group; func Read(settings.News) {}`

func TestOnlyChangesThatAnOutsideProgramCanSeeAreReported(t *testing.T) {
	for _, c := range []struct {
		name    string
		changes module
		want    string // in the one report, or empty for none
	}{
		{"a name is added", module{"other": `const Answer, Question = 42, 0`}, ""},
		{"a name is removed", module{"other": `const Question = 0`}, "Answer: removed"},
		{"a package becomes a command", module{"other": ""}, "m/other: removed"},
		{"a type becomes an alias", module{"api": aliased, "internal/groups": `type Group struct{ Name string }`}, ""},
		{"an alias loses a field", module{"api": aliased, "internal/groups": `type Group struct{}`}, "Group.Name: removed"},
		{"a parameter loses a field", module{"internal/settings": `type News struct{ rules []int }`}, "News.Rules: removed"},
		{"a field of a field changes", module{"internal/rules": `type Rule struct{ From int }`}, "Rule.From: changed"},
		{"an exposed type moves, and a hidden one goes", module{
			"internal/settings": `import "m/internal/moved"; type News struct{ Rules []moved.Rule }`,
			"internal/moved":    `type Rule struct{ From string }`,
		}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			changed := maps.Clone(released)
			maps.Copy(changed, c.changes)
			breaks, err := compare(released.write(t), changed.write(t))
			switch {
			case err != nil:
				t.Fatal(err)
			case c.want == "" && len(breaks) > 0:
				t.Errorf("got %q, want nothing", breaks)
			case c.want != "" && (len(breaks) != 1 || !strings.Contains(breaks[0], c.want)):
				t.Errorf("got %q, want %q", breaks, c.want)
			}
		})
	}
}

// write returns a folder that holds the module. A package without declarations is a command.
func (m module) write(t *testing.T) string {
	files := fstest.MapFS{"go.mod": {Data: []byte("module m\ngo 1.24\n")}}
	for folder, declarations := range m {
		source := "package " + folder[strings.LastIndex(folder, "/")+1:] + "; " + declarations
		if declarations == "" {
			source = "package main; func main() {}"
		}
		files[folder+"/source.go"] = &fstest.MapFile{Data: []byte(source)}
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	return dir
}
