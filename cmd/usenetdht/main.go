// Command usenetdht is a news server for sites that share one copy of the feed.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/usenetdht/usenetdht/internal/config"
)

// version is set by the Makefile.
var version string

type commands struct {
	Serve serveCommand `cmd:"" help:"Run a node. With no flags, that is a working news server."`
	Demo  demoCommand  `cmd:"" help:"Run several sites in one process, to try things out."`

	SettingCommands  `embed:"" group:"Settings"`
	WatchCommands    `embed:"" group:"Watching"`
	NewsCommands     `embed:"" group:"Groups, users and articles"`
	ClusterCommands  `embed:"" group:"The cluster and its nodes"`
	TransferCommands `embed:"" group:"Moving in and out"`

	Bench    benchCommand    `cmd:"" group:"Measuring" help:"Put a load on any news server, and measure it."`
	Simulate simulateCommand `cmd:"" group:"Measuring" help:"Play a history of failures against a simulated cluster."`
	Manual   manualCommand   `cmd:"" help:"Print the manual page, in roff."`
	Version  versionCommand  `cmd:"" help:"Show the version."`
}

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	if len(args) == 0 || args[0] == "help" {
		args = append(args[min(1, len(args)):], "--help")
	}
	command, err := newParser(ctx).Parse(args)
	if err != nil {
		return fail(2, err)
	}
	if err := command.Run(); err != nil {
		if code, chosen := chosenExitCode(err); chosen {
			return code
		}
		return fail(1, err)
	}
	return 0
}

func newParser(ctx context.Context) *kong.Kong {
	return kong.Must(new(commands),
		kong.Name("usenetdht"),
		kong.Description("A news server for sites that share one copy of the feed."),
		kong.DefaultEnvars(config.EnvPrefix),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Help(helpWithExamples),
	)
}

// chosenExitCode returns the code of an error by which a command says that it has
// printed all there is to say.
func chosenExitCode(err error) (code int, chosen bool) {
	coder, found := errors.AsType[interface {
		error
		ExitCode() int
	}](err)
	if !found {
		return 0, false
	}
	switch coder.(type) {
	case *exec.ExitError, *kong.ParseError: // their codes are not ours, and nobody has printed them
		return 0, false
	}
	return coder.ExitCode(), true
}

func fail(code int, err error) int {
	fmt.Fprintln(os.Stderr, "usenetdht:", strings.ReplaceAll(err.Error(), "\n", "; "))
	return code
}

// folder is the flags of a command that acts on one node.
type folder struct {
	config.Folder `embed:""`
}

func (f *folder) AfterApply(ctx *kong.Context) error { return f.Overlay(ctx) }

func printJSON[T any](value T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// neverNull makes an empty list print as [] in JSON.
func neverNull[List ~[]T, T any](list List) List { return append(List{}, list...) }

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok {
		return strings.Trim(info.Main.Version, "()")
	}
	return version
}

type versionCommand struct{}

func (versionCommand) Run() error {
	_, err := fmt.Println("usenetdht", currentVersion())
	return err
}
