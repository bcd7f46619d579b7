package main

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/internal/migrate/innconf"
)

const (
	serviceAccount = "usenetdht" // the user and the group that the package makes
	serviceFolder  = "/etc/usenetdht"
	settingsName   = "usenetdht.toml"
	policyName     = "policy.toml"
)

type importINNCommand struct {
	Dir   string `arg:"" help:"INN's configuration folder, such as /etc/news, or a copy of it."`
	Out   string `env:"-" default:"." placeholder:"DIR" help:"Write usenetdht.toml and policy.toml here (default: the current folder)."`
	Data  string `env:"-" placeholder:"DIR" help:"The data folder that the settings name (default: the packaged service's, /var/lib/usenetdht)."`
	Force bool   `env:"-" help:"Replace those files if they exist."`
}

func (c *importINNCommand) Run() error {
	data, err := c.dataFolder()
	if err != nil {
		return err
	}
	result, err := innconf.Convert(c.Dir, data)
	if err != nil {
		return err
	}
	files := append([]innconf.File{{Name: settingsName, Text: result.Settings}, {Name: policyName, Text: result.Policy}}, result.Copies...)
	paths, err := c.write(files)
	if err != nil {
		return err
	}
	for _, section := range result.Notes {
		fmt.Printf("%s\n  %s\n\n", section.Title, strings.Join(section.Lines, "\n  "))
	}
	fmt.Printf("Wrote %s. The first ends with these notes. Read it and the policy, and then:\n", strings.Join(paths, ", "))
	if data == innconf.ServiceData {
		c.explainService(paths)
	} else {
		fmt.Printf("  usenetdht serve --config %[1]s\n  usenetdht policy set %[2]s --config %[1]s\n", paths[0], paths[1])
	}
	_, err = fmt.Println("Set the policy before any article arrives: each keeps the expiry that it gets then.")
	return err
}

// dataFolder is absolute, since a relative one would move with the settings file.
func (c *importINNCommand) dataFolder() (string, error) {
	if c.Data == "" {
		return innconf.ServiceData, nil
	}
	return filepath.Abs(c.Data)
}

func (c *importINNCommand) write(files []innconf.File) (paths []string, err error) {
	for _, f := range files {
		path := filepath.Join(c.Out, f.Name)
		if _, err := os.Lstat(path); err == nil && !c.Force {
			return nil, fmt.Errorf("%s exists; name another folder with --out, or replace it with --force", path)
		}
		paths = append(paths, path)
	}
	if err := os.MkdirAll(c.Out, 0o755); err != nil {
		return nil, err
	}
	for i, path := range paths {
		if err := writeForGroup(path, files[i].Text, serviceAccount); err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", path, err)
		}
	}
	return paths, nil
}

func (c *importINNCommand) explainService(paths []string) {
	if out, _ := filepath.Abs(c.Out); out != serviceFolder {
		fmt.Printf("  sudo install -m 640 -g %s %s %s\n", serviceAccount, strings.Join(paths, " "), serviceFolder)
	}
	fmt.Printf(`  sudo systemctl enable --now usenetdht
  sudo -u %[1]s usenetdht policy set %[2]s/%[3]s --config %[2]s/%[4]s
To run it without the package, convert again with --data DIR.
`, serviceAccount, serviceFolder, policyName, settingsName)
}

// writeForGroup replaces a file whole. Since it may hold passwords or a key, only its owner can
// read it, and the group if there is one of that name to which this user may give files.
func writeForGroup(path, text, group string) error {
	f, err := os.CreateTemp(filepath.Dir(path), ".import-inn-*")
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	if err == nil {
		err = shareWithGroup(f, group)
	}
	err = errors.Join(err, f.Close())
	if err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return nil
}

func shareWithGroup(f *os.File, name string) error {
	group, err := user.LookupGroup(name)
	if _, absent := errors.AsType[user.UnknownGroupError](err); absent || errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	id, err := strconv.Atoi(group.Gid)
	if err != nil {
		return err
	}
	err = f.Chown(-1, id)
	if errors.Is(err, os.ErrPermission) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Chmod(0o640)
}
