package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/pelletier/go-toml/v2"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
)

// Decode reads a TOML file into a struct. An error names the line and the cause.
func Decode[T any](path string, into *T) error {
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	return decodeText(path, text, into)
}

func decodeText[T any](path string, text []byte, into *T) error {
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(into); err != nil {
		return explain(path, text, keys(reflect.TypeFor[T](), ""), err)
	}
	return nil
}

func explain(path string, text []byte, known []string, err error) error {
	if unknown, is := errors.AsType[*toml.StrictMissingError](err); is {
		line, _ := unknown.Errors[0].Position()
		key := strings.Join(unknown.Errors[0].Key(), ".")
		return fmt.Errorf("%s, line %d: unknown key %q; the nearest is %q", path, line, key, nearestKey(key, known))
	}
	if wrong, is := errors.AsType[*toml.DecodeError](err); is {
		line, _ := wrong.Position()
		lines := bytes.Split(text, []byte("\n"))
		return fmt.Errorf("%s, line %d: %s, in %.80q", path, line, plainly(wrong), bytes.TrimSpace(lines[min(line, len(lines))-1]))
	}
	return fmt.Errorf("%s: %s", path, plainly(err))
}

// plainly words a decoder's error without Go's names for things.
func plainly(err error) string {
	text := strings.TrimPrefix(err.Error(), "toml: ")
	if _, goType, found := strings.Cut(text, " of type "); found {
		want := map[string]string{
			"[]config.Source": `a list, such as ["192.0.2.0/24"]`,
			"[]string":        `a list, such as ["a", "b"]`,
			"config.LDAP":     "one table, headed [ldap]",
			"string":          "text in quotes",
			"bool":            "true or false",
			"int":             "a whole number, without quotes",
			"uint32":          "a whole number, without quotes",
		}
		return "the value should be " + cmp.Or(want[goType], "of another kind")
	}
	if strings.Contains(text, "invalid UTF-8") {
		return text + " (save the file as UTF-8)"
	}
	return text
}

func nearestKey(key string, known []string) string {
	key = strings.ToLower(key)
	return slices.MinFunc(known, func(a, b string) int {
		return levenshtein.ComputeDistance(key, a) - levenshtein.ComputeDistance(key, b)
	})
}

// keys returns the dotted names of a table's keys.
func keys(table reflect.Type, prefix string) []string {
	var names []string
	for _, field := range reflect.VisibleFields(table) {
		name, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if name == "" || name == "-" {
			continue
		}
		names = append(names, prefix+name)
		inner := field.Type
		if inner.Kind() == reflect.Slice {
			inner = inner.Elem()
		}
		if inner.Kind() == reflect.Struct {
			names = append(names, keys(inner, prefix+name+".")...)
		}
	}
	return names
}
