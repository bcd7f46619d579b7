package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
)

// SettingCommands need no running node.
type SettingCommands struct {
	Config     configCommand     `cmd:"" help:"Check or write a file of settings."`
	Completion completionCommand `cmd:"" help:"Print a script that lets a shell complete commands and flags."`
}

type configCommand struct {
	Check     configCheckCommand   `cmd:"" help:"Say whether serve would take a file of settings, and try the directory and the programs that it names."`
	Example   configExampleCommand `cmd:"" help:"Print a file with every setting, explained and commented out."`
	ImportINN importINNCommand     `cmd:"" name:"import-inn" help:"Turn the configuration of INN into settings and a policy, and list what is left behind."`
}

type configExampleCommand struct{}

func (configExampleCommand) Run() error {
	_, err := fmt.Print(config.Example())
	return err
}

type configCheckCommand struct {
	File   string `arg:"" optional:"" help:"The file (default: that of --config)."`
	Config string `placeholder:"FILE" help:"The same, as serve takes it."`
}

func (c *configCheckCommand) Run(ctx context.Context) error {
	if c.File == "" {
		c.File = c.Config
	}
	if c.File == "" {
		return errors.New("there is no file to check; name one, or set USENETDHT_CONFIG")
	}
	settings, err := config.Load(c.File)
	if err != nil {
		return err
	}
	sitePolicy, err := frontend.ReadPolicy(settings.News, warningsOnly())
	if err == nil {
		err = sitePolicy.Probe(ctx)
	}
	if err != nil {
		return config.Locate(c.File, err)
	}
	if err := firstStartFault(settings); err != nil {
		fmt.Fprintln(os.Stderr, "usenetdht: a node that is already a member would start, but a new one would not:", config.Locate(c.File, err))
	}
	for _, variable := range os.Environ() {
		if name, value, _ := strings.Cut(variable, "="); strings.HasPrefix(name, config.EnvPrefix+"_") && name != config.EnvPrefix+"_CONFIG" && value != "" {
			fmt.Fprintf(os.Stderr, "usenetdht: %s is set, and variables go before the file\n", name)
		}
	}
	_, err = fmt.Println(c.File, "is valid.")
	return err
}

// firstStartFault is no more than a warning, since only the data folder can tell
// whether a start is the first.
func firstStartFault(s config.Settings) error {
	switch {
	case s.Join == "" && s.SecretFile == "":
		return nil
	case s.SecretFile == "":
		return errors.New("join needs secret_file; copy cluster.secret from a member's data folder")
	case s.Join == "":
		return errors.New("secret_file needs join; to found a cluster, give neither")
	}
	if _, err := transport.ReadSecret(s.SecretFile); err != nil {
		return fmt.Errorf("secret_file: %w", err)
	}
	return nil
}

// warningsOnly returns a log for a command's user, who needs no times.
func warningsOnly() *slog.Logger {
	dropTime := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return a
	}
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn, ReplaceAttr: dropTime}))
}
