package config

import (
	"flag"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the generated part of docs/settings.md")

const (
	referencePage = "../../docs/settings.md"
	regenerate    = "go test ./internal/config -run Reference -update"
	generatedMark = "<!-- The rest is made from the struct tags in internal/config by: " + regenerate + " -->\n"
)

func TestTheReferenceIsCurrent(t *testing.T) {
	page, err := os.ReadFile(referencePage)
	if err != nil {
		t.Fatal(err)
	}
	preface, _, _ := strings.Cut(string(page), generatedMark)
	current := preface + generatedMark + reference()
	if *update {
		if err := os.WriteFile(referencePage, []byte(current), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(page) != current {
		t.Errorf("docs/settings.md is stale; run: %s", regenerate)
	}
}

func reference() string {
	news := describe(reflect.TypeFor[News]())
	var restart, reload, tables string
	for _, d := range describe(reflect.TypeFor[Settings]()) {
		if d.keys != nil {
			tables += fmt.Sprintf("\n## `%s`\n\n%s\n%s", d.heading(), markdown.Replace(d.help), tableHead)
			for _, key := range d.keys {
				tables += row(key)
			}
			continue
		}
		if !d.flag {
			d.help += " Only in the file."
		}
		if d.key == "log_level" || d.key != "nntps" && slices.ContainsFunc(news, func(n description) bool { return n.key == d.key }) {
			reload += row(d)
		} else {
			restart += row(d)
		}
	}
	return "\n## Settings that need a restart\n" + tableHead + restart + "\n## Settings that SIGHUP reloads\n" + tableHead + reload + tables
}

const tableHead = "\n| Key | Default | Meaning |\n|---|---|---|\n"

var markdown = strings.NewReplacer("*", `\*`, "|", `\|`)

func row(d description) string {
	fallback := markdown.Replace(d.fallback)
	if d.literal {
		fallback = "`" + d.value + "`"
	}
	return fmt.Sprintf("| `%s` | %s | %s |\n", d.key, fallback, markdown.Replace(d.help))
}
