package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/usenetdht/usenetdht/internal/migrate/innconf"
)

type importINNCommand struct {
	Dir   string `arg:"" help:"INN's configuration folder, such as /etc/news, or a copy of it."`
	Out   string `env:"-" default:"." placeholder:"DIR" help:"Write usenetdht.toml and policy.toml here (default: the current folder)."`
	Force bool   `env:"-" help:"Replace those files if they exist."`
}

func (c *importINNCommand) Run() error {
	settings, policy := filepath.Join(c.Out, "usenetdht.toml"), filepath.Join(c.Out, "policy.toml")
	for _, path := range []string{settings, policy} {
		if _, err := os.Lstat(path); err == nil && !c.Force {
			return fmt.Errorf("%s exists; name another folder with --out, or replace it with --force", path)
		}
	}
	result, err := innconf.Convert(c.Dir)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(c.Out, 0o755); err != nil {
		return err
	}
	for path, text := range map[string]string{settings: result.Settings, policy: result.Policy} {
		if err := writePrivately(path, text); err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
		}
	}
	fmt.Println("Not carried over as it was:")
	for _, note := range result.Notes {
		fmt.Println(" ", note)
	}
	_, err = fmt.Printf(`
Wrote %[1]s, which ends with this list, and %[2]s. Read both, and then:
  usenetdht serve --config %[1]s
  usenetdht policy set %[2]s --config %[1]s
Set the policy before any article arrives: each keeps the expiry that it gets then.
`, settings, policy)
	return err
}

// writePrivately replaces a file whole, with one that only its owner can read: it may
// hold the passwords of feeds.
func writePrivately(path, text string) error {
	f, err := os.CreateTemp(filepath.Dir(path), ".import-inn-*")
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return nil
}
