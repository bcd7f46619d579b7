package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/simulations"
)

type simulateCommand struct {
	Trace   string          `env:"-" placeholder:"FILE" help:"Failures to play: an event file, the LANL CSV or an .avt file (default: a synthetic year with the figures of the paper's PlanetLab trace)."`
	Systems []int           `env:"-" placeholder:"N" help:"Systems to take from the LANL file (default: all)."`
	Skip    config.Duration `env:"-" placeholder:"DURATION" help:"Begin this far into the trace."`

	Strategy []string `env:"-" default:"passing-tone" placeholder:"NAME" help:"Ways to repair: passing-tone, none, eager or oracle (default: ${default})."`
	Replicas []int    `env:"-" default:"2" placeholder:"K" help:"Copies to keep (default: ${default})."`
	Vnodes   []int    `env:"-" default:"256" placeholder:"N" help:"Virtual nodes of each node (default: ${default})."`
	Seed     uint64   `env:"-" default:"1" placeholder:"N" help:"Decides identities, keys and a synthetic trace (default: ${default})."`
	Runs     int      `env:"-" default:"1" placeholder:"N" help:"How many seeds to try, counting up (default: ${default})."`
	Out      string   `env:"-" placeholder:"DIR" help:"Write report.html and CSV files here."`
	JSON     bool     `env:"-" name:"json" help:"Print JSON."`

	Load      simulatedLoad  `embed:"" group:"Load and links"`
	Disks     simulatedDisks `embed:"" group:"Finite disks and clean stops"`
	Generated generatedTrace `embed:"" group:"A synthetic trace of your own cluster"`
}

type simulatedLoad struct {
	Objects    int             `env:"-" default:"50000" placeholder:"N" help:"Objects written at the start (default: ${default})."`
	Writes     float64         `env:"-" placeholder:"N" help:"Further objects written each day."`
	ObjectSize config.Size     `env:"-" default:"20MB" placeholder:"SIZE" help:"Of each object (default: ${default})."`
	Retention  config.Duration `env:"-" placeholder:"DURATION" help:"How long an object is kept (default: for ever)."`
	Bandwidth  config.Size     `env:"-" default:"150kB" placeholder:"SIZE" help:"What repairs may send in a second, into and out of each node (default: ${default})."`
	Detection  config.Duration `env:"-" default:"30s" placeholder:"DURATION" help:"Until a failure is noticed (default: ${default})."`
	Round      config.Duration `env:"-" default:"10m" placeholder:"DURATION" help:"Between rounds of maintenance (default: ${default})."`
}

type simulatedDisks struct {
	Capacity    config.Size     `env:"-" placeholder:"SIZE" help:"What each node can hold (default: no limit)."`
	Spares      string          `env:"-" default:"drop" enum:"drop,keep" placeholder:"drop|keep" help:"What a crowded node does with its spare copies (default: ${default})."`
	CleanStops  float64         `env:"-" placeholder:"SHARE" help:"The share of outages, from 0 to 1, that begin with a clean stop (default: 0, so all are crashes)."`
	RepairDelay config.Duration `env:"-" default:"10m" placeholder:"DURATION" help:"How long repair waits after a clean stop (default: ${default})."`
}

// check refuses a flag that would have no effect.
func (simulatedDisks) check(command *kong.Context) error {
	given := func(name string) bool {
		return slices.ContainsFunc(command.Path, func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == name })
	}
	switch {
	case given("spares") && !given("capacity"):
		return errors.New("--spares matters only when disks can fill, so it needs --capacity")
	case given("repair-delay") && !given("clean-stops"):
		return errors.New("--repair-delay applies only to clean stops, so it needs --clean-stops")
	}
	return nil
}

type generatedTrace struct {
	Sites            *int            `env:"-" placeholder:"N" help:"Sites (default: one for each node)."`
	Nodes            *int            `env:"-" placeholder:"N" help:"Nodes in all (default: one at each site)."`
	Length           config.Duration `env:"-" default:"1y" placeholder:"DURATION" help:"Of the trace (default: ${default})."`
	Outages          float64         `env:"-" default:"12" placeholder:"N" help:"Outages of a node in a year (default: ${default})."`
	OutageLength     config.Duration `env:"-" default:"2h" placeholder:"DURATION" help:"Their mean length (default: ${default})."`
	DiskFailures     float64         `env:"-" default:"0.05" placeholder:"N" help:"Disk failures of a node in a year (default: ${default})."`
	DiskReplacement  config.Duration `env:"-" default:"2d" placeholder:"DURATION" help:"The mean time until it is back, empty (default: ${default})."`
	SiteOutages      float64         `env:"-" default:"1" placeholder:"N" help:"Outages of a whole site in a year (default: ${default})."`
	SiteOutageLength config.Duration `env:"-" default:"6h" placeholder:"DURATION" help:"Their mean length (default: ${default})."`
}

// figures returns nil unless a trace is to be generated.
func (g generatedTrace) figures(command *kong.Context) (*simulations.Figures, error) {
	if g.Sites == nil && g.Nodes == nil {
		for _, given := range command.Path {
			if f := given.Flag; f != nil && f.Group != nil && strings.Contains(f.Group.Key, "synthetic") {
				return nil, fmt.Errorf("--%s describes a generated trace, so it needs --sites or --nodes", f.Name)
			}
		}
		return nil, nil
	}
	return &simulations.Figures{
		Sites:        *cmp.Or(g.Sites, g.Nodes),
		Nodes:        *cmp.Or(g.Nodes, g.Sites),
		Length:       g.Length.Duration,
		Outages:      simulations.Failures{PerYear: g.Outages, Last: g.OutageLength.Duration},
		DiskFailures: simulations.Failures{PerYear: g.DiskFailures, Last: g.DiskReplacement.Duration},
		SiteOutages:  simulations.Failures{PerYear: g.SiteOutages, Last: g.SiteOutageLength.Duration},
	}, nil
}

func (c *simulateCommand) Run(ctx context.Context, command *kong.Context) error {
	figures, err := c.Generated.figures(command)
	if err != nil {
		return err
	}
	if err := c.Disks.check(command); err != nil {
		return err
	}
	if c.Out != "" { // find out now, not after an hour of runs
		if err := os.MkdirAll(c.Out, 0o777); err != nil {
			return fmt.Errorf("--out: %w", err)
		}
	}
	report, err := runWithProgress(ctx, simulations.Experiment{
		TraceFile:    c.Trace,
		Systems:      c.Systems,
		Figures:      figures,
		Skip:         c.Skip.Duration,
		Strategies:   c.Strategy,
		Replicas:     c.Replicas,
		VirtualNodes: c.Vnodes,
		Seed:         c.Seed,
		Runs:         c.Runs,
		Objects:      c.Load.Objects,
		WritesPerDay: c.Load.Writes,
		ObjectSize:   int64(c.Load.ObjectSize),
		Retention:    c.Load.Retention.Duration,
		Bandwidth:    int64(c.Load.Bandwidth),
		Detection:    c.Load.Detection.Duration,
		Round:        c.Load.Round.Duration,
		Capacity:     int64(c.Disks.Capacity),
		KeepSpares:   c.Disks.Spares == "keep",
		CleanStops:   c.Disks.CleanStops,
		RepairDelay:  c.Disks.RepairDelay.Duration,
	})
	if ctx.Err() != nil {
		return errors.New("the simulation was interrupted")
	}
	if err != nil {
		return err
	}
	return c.show(report)
}

func (c *simulateCommand) show(report *simulations.Report) (err error) {
	for _, note := range report.Trace.Notes {
		fmt.Fprintln(os.Stderr, note)
	}
	if c.JSON {
		err = printJSON(report)
	} else {
		_, err = fmt.Print(report)
	}
	if err != nil || c.Out == "" {
		return err
	}
	if err := report.Save(c.Out); err != nil {
		return err
	}
	fmt.Fprintln(os.Stderr, "The report is in", filepath.Join(c.Out, "report.html"))
	return nil
}

func runWithProgress(ctx context.Context, e simulations.Experiment) (*simulations.Report, error) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return e.Run(ctx, nil)
	}
	const steps = 1000
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription("Simulating"),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
	// A bar that cannot be drawn is no reason to stop.
	defer func() { _ = bar.Finish() }()
	return e.Run(ctx, func(done, total int) { _ = bar.Set(steps * done / total) })
}
