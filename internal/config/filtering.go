package config

import "errors"

// Filtering is the settings of a filter that stays running.
type Filtering struct {
	FilterServer string `toml:"filter_server" placeholder:"FILE" example:"judge-articles" help:"A program that stays running, and judges one article after another."`
	FilterPerl   string `toml:"filter_perl" placeholder:"FILE" example:"filter_innd.pl" help:"A filter that was written for innd's Perl hooks, such as Cleanfeed."`
	FilterPython string `toml:"filter_python" placeholder:"FILE" example:"filter_innd.py" help:"A filter that was written for innd's Python hooks, such as PyClean."`

	PythonInterpreter string `toml:"python_interpreter" default:"python3" placeholder:"PROGRAM" help:"The Python, 2.7 or 3, that runs filter_python (default: ${default})."`
	FilterCluster     bool   `toml:"filter_cluster" help:"Have other sites' articles judged with their bodies, before they are listed here."`
}

func (f *Filtering) check() error {
	if f.FilterPython != "" && f.PythonInterpreter == "" {
		return errors.New("python_interpreter cannot be empty, since filter_python is set")
	}
	return nil
}

func (f *Filtering) programs() []*string {
	return []*string{&f.FilterServer, &f.FilterPerl, &f.FilterPython}
}
