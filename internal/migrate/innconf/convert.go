// Package innconf turns the configuration of an INN 2 server into ours.
//
// Where the two cannot mean the same, the result errs on the safe side: a client gets
// less, a peer is sent less, and an article is kept longer. Each such case is a Note.
package innconf

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
	"github.com/usenetdht/usenetdht/internal/config"
)

// A Result is the text of a settings file and of a cluster policy file, and what they lack.
type Result struct {
	Settings, Policy string
	Notes            []Note
}

// A Note is something that was not carried over as it was.
type Note struct {
	at   place
	text string
}

func (n Note) String() string { return config.Printable(n.at.String() + ": " + n.text) }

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
	dir     string
	general params // of inn.conf
	notes   []Note

	top     table
	access  []table
	peers   []*peer
	filters []table
	policy  string
}

var mainFiles = []string{"inn.conf", "readers.conf", "incoming.conf", "newsfeeds", "innfeed.conf", "expire.ctl"}

// Convert reads INN's configuration folder. A file that cannot be understood is an
// error, since the part that was skipped might be the one that shuts somebody out.
func Convert(dir string) (Result, error) {
	c := &conversion{dir: dir}
	if !slices.ContainsFunc(mainFiles, c.has) {
		return Result{}, fmt.Errorf("%s holds none of %s; name INN's configuration folder, such as /etc/news", dir, strings.Join(mainFiles, ", "))
	}
	// The rules for readers come after the peers, whose accounts they must keep out.
	for _, step := range []func() error{c.convertGeneral, c.convertIncoming, c.convertOutgoing, c.convertReaders, c.convertExpiry} {
		if err := step(); err != nil {
			return Result{}, err
		}
	}
	c.noteOtherFiles()
	slices.SortStableFunc(c.notes, func(a, b Note) int {
		return cmp.Or(cmp.Compare(a.at.file, b.at.file), cmp.Compare(a.at.line, b.at.line))
	})
	return Result{Settings: c.settingsFile(), Policy: c.policy, Notes: c.notes}, nil
}

func (c *conversion) note(at place, format string, args ...any) {
	if n := (Note{at, fmt.Sprintf(format, args...)}); !slices.Contains(c.notes, n) { // an inherited parameter comes by more than once
		c.notes = append(c.notes, n)
	}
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

func (c *conversion) has(name string) bool {
	_, err := os.Lstat(c.path(name))
	return !os.IsNotExist(err)
}

// read returns a file's text, or none if it is absent.
func (c *conversion) read(name string) (string, error) {
	if !c.has(name) {
		if slices.Contains(mainFiles, name) {
			c.note(place{file: name}, "the folder has no such file, so nothing comes from it")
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
			c.note(place{file: name}, "this file is not converted; %s", advice)
		}
	}
}
