package filter

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
)

// A Setup is the outside filters that a site policy names. None of them has been started.
type Setup struct {
	Program  *Program // nil for none
	commands []command
}

// A command is how to start a filter server.
type command struct {
	setting string // the key that names it
	args    []string
	env     []string  // beside the node's own
	changed time.Time // when the filter's file last was
	timeout time.Duration
}

// same reports whether two commands run the same code.
func (c command) same(other command) bool {
	return slices.Equal(c.args, other.args) && c.changed.Equal(other.changed)
}

// patience is the time that a filter has to load its state, or to save it.
func (c command) patience() time.Duration { return 6 * c.timeout }

// ReadSetup finds the filters that some settings name.
func ReadSetup(news *config.News) (s Setup, err error) {
	s.Program, err = NewProgram(news.FilterProgram, news.FilterTimeout.Duration)
	if err != nil {
		return s, err
	}
	// Python comes before Perl, as in innd.
	kinds := []struct {
		setting, file string
		adapter       *adapter
	}{
		{"filter_python", news.FilterPython, pythonAdapter(news.PythonInterpreter)},
		{"filter_perl", news.FilterPerl, perlAdapter()},
		{"filter_server", news.FilterServer, nil},
	}
	for _, kind := range kinds {
		if kind.file == "" {
			continue
		}
		c := command{setting: kind.setting, timeout: news.FilterTimeout.Duration}
		if err := c.find(kind.file, kind.adapter); err != nil {
			return s, fmt.Errorf("%s: %w", kind.setting, err)
		}
		s.commands = append(s.commands, c)
	}
	if news.FilterCluster && s.Program == nil && len(s.commands) == 0 {
		return s, errors.New("filter_cluster: there is no filter; set filter_server, filter_perl, filter_python or filter_program")
	}
	return s, nil
}

// find makes a command of a file, which is itself the program if there is no adapter.
func (c *command) find(file string, host *adapter) (err error) {
	if host == nil {
		file, err = exec.LookPath(file)
	} else {
		c.args, c.env, err = host.start()
	}
	if err != nil {
		return err
	}
	if file, err = filepath.Abs(file); err != nil {
		return err
	}
	info, err := os.Stat(file)
	if err != nil {
		return err
	}
	if info.IsDir() {
		return fmt.Errorf("%s is a folder; name the filter's file", file)
	}
	c.args = append(c.args, file)
	c.changed = info.ModTime()
	return nil
}

// Probe starts each filter server, and returns what keeps any from becoming ready.
func (s Setup) Probe(ctx context.Context) error {
	var faults []error
	for _, c := range s.commands {
		p, err := launch(ctx, c, toCheck, nil, slog.New(slog.DiscardHandler))
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", c.setting, err))
			continue
		}
		p.end() // not stop, which would have it save its state over that of a node's own filter
	}
	return errors.Join(faults...)
}
