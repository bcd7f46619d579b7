package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/alecthomas/kong"
	"github.com/pelletier/go-toml/v2"

	"github.com/usenetdht/usenetdht/internal/textfile"
)

// EnvPrefix begins the name of each setting's environment variable.
const EnvPrefix = "USENETDHT"

// Default returns the settings that nobody has changed.
func Default() Settings {
	var s Settings
	if err := kong.ApplyDefaults(&s); err != nil {
		panic(err) // a default in a struct tag is wrong
	}
	return s
}

// Overlay reads the file named by --config into settings that ctx has parsed,
// where neither a flag nor a variable has set them.
func (s *Settings) Overlay(ctx *kong.Context) error {
	if s.Config == "" {
		return nil
	}
	path := s.Config
	defer keepExplicit(ctx)()
	return s.readFile(path)
}

// Overlay is [Settings.Overlay] for a command that needs only the data folder.
func (f *Folder) Overlay(ctx *kong.Context) error {
	if f.Config == "" {
		return nil
	}
	s := Settings{Folder: *f}
	defer keepExplicit(ctx)()
	err := s.readFile(s.Config)
	f.Data = s.Data
	return err
}

// keepExplicit returns a function that puts back what flags and variables have set.
func keepExplicit(ctx *kong.Context) (restore func()) {
	saved := make(map[*kong.Flag]reflect.Value)
	for _, flag := range ctx.Flags() {
		given := slices.ContainsFunc(ctx.Path, func(p *kong.Path) bool { return p.Flag == flag })
		if given || slices.ContainsFunc(flag.Envs, func(name string) bool { return os.Getenv(name) != "" }) {
			saved[flag] = reflect.ValueOf(flag.Target.Interface())
			flag.Target.SetZero() // or the file would be decoded into a saved slice
		}
	}
	return func() {
		for flag, value := range saved {
			flag.Target.Set(value)
		}
	}
}

func (s *Settings) readFile(path string) error {
	text, err := textfile.Read(path)
	if err != nil {
		return fmt.Errorf("cannot read the configuration: %w", err)
	}
	var before []string
	for _, p := range s.paths() {
		before, *p = append(before, *p), ""
	}
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(s); err != nil {
		return explain(path, text, err)
	}
	for i, p := range s.paths() {
		switch {
		case *p == "" && i < len(before):
			*p = before[i]
		case *p != "" && !filepath.IsAbs(*p):
			*p = filepath.Join(filepath.Dir(path), *p)
		}
	}
	return nil
}

// paths returns the settings that name files. In a file, they are relative to that file.
func (s *Settings) paths() []*string { return []*string{&s.Data, &s.SecretFile} }

func explain(path string, text []byte, err error) error {
	if unknown, is := errors.AsType[*toml.StrictMissingError](err); is {
		line, _ := unknown.Errors[0].Position()
		key := strings.Join(unknown.Errors[0].Key(), ".")
		return fmt.Errorf("%s, line %d: unknown key %q; the nearest is %q", path, line, key, nearestKey(key))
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
		want := map[string]string{"[]string": `a list, such as ["a", "b"]`, "string": "text in quotes", "bool": "true or false", "int": "a whole number"}
		return "the value should be " + cmp.Or(want[goType], "of another kind")
	}
	return text
}

func nearestKey(key string) string {
	key = strings.ToLower(key)
	return slices.MinFunc(keys(reflect.TypeFor[Settings](), ""), func(a, b string) int {
		return levenshtein.ComputeDistance(key, a) - levenshtein.ComputeDistance(key, b)
	})
}

// keys returns the dotted names of a table's keys.
func keys(table reflect.Type, prefix string) []string {
	var names []string
	for _, field := range reflect.VisibleFields(table) {
		name := field.Tag.Get("toml")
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
