package config

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/alecthomas/kong"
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

// Load returns the settings of "serve --config path", with no other flag, and checks them.
func Load(path string) (Settings, error) {
	var s Settings
	ctx, err := kong.Must(&s, kong.DefaultEnvars(EnvPrefix)).Parse([]string{"--config=" + path})
	if err != nil {
		return s, err
	}
	if err := s.Overlay(ctx); err != nil {
		return s, err
	}
	return s, s.Check()
}

// Overlay reads the file named by --config into settings that ctx has parsed,
// where neither a flag nor a variable has set them.
func (s *Settings) Overlay(ctx *kong.Context) error {
	if s.Config == "" {
		return nil
	}
	path := s.Config
	restore := keepExplicit(ctx)
	defer restore()
	return s.readFile(path)
}

// Overlay is [Settings.Overlay] for a command that needs only the data folder.
func (f *Folder) Overlay(ctx *kong.Context) error {
	if f.Config == "" {
		return nil
	}
	s := Settings{Folder: *f}
	restore := keepExplicit(ctx)
	defer restore()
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

// readFile takes the paths that the file sets as relative to it. To tell those from
// the others, it clears all paths first, and puts back the ones that are still empty.
func (s *Settings) readFile(path string) error {
	var before []string
	for _, p := range s.paths() {
		before = append(before, *p)
		*p = ""
	}
	if err := Decode(path, s); err != nil {
		return err
	}
	for i, p := range s.paths() {
		switch {
		case *p == "" && i < len(before):
			*p = before[i]
		case *p != "" && !filepath.IsAbs(*p):
			*p = filepath.Join(filepath.Dir(path), *p)
			if slices.Contains(s.programs(), p) && filepath.Base(*p) == *p {
				*p = "./" + *p // a bare name would be looked for along PATH
			}
		}
	}
	return nil
}

// paths returns the settings that name files. In a file, they are relative to that file.
func (s *Settings) paths() []*string {
	return append([]*string{&s.Data, &s.SecretFile}, s.News.paths()...)
}
