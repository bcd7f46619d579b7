// Package innconf turns the configuration of an INN 2 server into ours.
//
// Where the two cannot mean the same, the result errs on the safe side: a client gets
// less, a peer is sent less, and an article is kept longer. Each such case gets a note.
package innconf

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
	"github.com/usenetdht/usenetdht/internal/config"
)

// ServiceData is the data folder of the packaged service, and the only one that it can write to.
const ServiceData = "/var/lib/usenetdht"

// A Result is the text of a settings file and of a cluster policy file, and what they lack.
type Result struct {
	Settings, Policy string
	Copies           []File    // of INN's files, which the settings expect beside them
	Notes            []Section // the most urgent first
}

// A File is a name, without a folder, and its text.
type File struct{ Name, Text string }

// A place is a file, named from INN's folder, and a line or 0.
type place struct {
	file string
	line int
}

func (p place) String() string {
	if p.line == 0 {
		return p.file
	}
	return fmt.Sprintf("%s, line %d", p.file, p.line)
}

func (p place) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", p, config.Printable(fmt.Sprintf(format, args...)))
}

// A conversion gathers what the files say.
type conversion struct {
	notes

	dir     string
	data    string // the node's data folder
	general params // of inn.conf

	top     table
	access  []table
	peers   []*peer
	filters []table
	policy  string
	copies  []File

	authenticator []string // the command that has become auth_program
}

var mainFiles = []string{"inn.conf", "readers.conf", "incoming.conf", "newsfeeds", "innfeed.conf", "expire.ctl"}

// Convert reads INN's configuration folder, for a node with a data folder. A file that cannot be
// understood is an error, since the part that was skipped might be the one that shuts somebody out.
func Convert(dir, data string) (Result, error) {
	c := &conversion{dir: dir, data: data}
	c.top.text("data", data)
	if !slices.ContainsFunc(mainFiles, c.has) {
		return Result{}, fmt.Errorf("%s holds none of %s; name INN's configuration folder, such as /etc/news", dir, strings.Join(mainFiles, ", "))
	}
	// The rules for readers come after the peers, whose accounts they must keep out.
	for _, step := range []func() error{c.convertGeneral, c.convertIncoming, c.convertOutgoing, c.convertReaders, c.convertExpiry} {
		if err := step(); err != nil {
			return Result{}, err
		}
	}
	c.convertHooks()
	c.noteOtherFiles()
	return Result{Settings: c.settingsFile(), Policy: c.policy, Copies: c.copies, Notes: c.sections()}, nil
}

// path finds a file that the configuration names. The folder may be a copy of pathetc.
func (c *conversion) path(name string) string {
	if !filepath.IsAbs(name) {
		return filepath.Join(c.dir, name)
	}
	if rest, inside := strings.CutPrefix(name, filepath.Clean(c.general.value("pathetc", "/etc/news"))+"/"); inside {
		return filepath.Join(c.dir, rest)
	}
	return name
}

// programFolder returns INN's pathbin.
func (c *conversion) programFolder() string {
	return c.general.value("pathbin", filepath.Join(c.general.value("pathnews", "/usr/lib/news"), "bin"))
}

func (c *conversion) has(name string) bool {
	_, err := os.Lstat(c.path(name))
	return !os.IsNotExist(err)
}

// read returns a file's text, or none if it is absent.
func (c *conversion) read(name string) (string, error) {
	if !c.has(name) {
		if slices.Contains(mainFiles, name) {
			c.ask(place{file: name}, "the folder has no such file, so nothing comes from it")
		}
		return "", nil
	}
	text, err := textfile.Read(c.path(name))
	return string(text), err
}

func (c *conversion) noteOtherFiles() {
	for name, advice := range map[string]string{
		"moderators":        "write [[moderator]] tables, and set smtp_relay",
		"control.ctl":       "write a [[control]] table for each hierarchy's key",
		"control.ctl.local": "write a [[control]] table for each hierarchy's key",
		"nocem.ctl":         "write a [[nocem]] table for each issuer's key",
		"nntpsend.ctl":      "give each such peer a [[peer]] table with to",
		"passwd.nntp":       "give each such peer login and password",
		"subscriptions":     "set subscriptions",
		"motd.nnrpd":        "set motd",
	} {
		text, err := c.read(name)
		if lines := logicalLines(name, text); len(lines) > 0 || err != nil {
			c.ask(place{file: name}, "this file is not converted; %s", advice)
		}
	}
}
