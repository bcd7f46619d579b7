// Package config defines a node's settings, each of which is a flag, an
// environment variable and a key in a TOML file, in that order of precedence.
package config

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Folder is the setting that every command has.
type Folder struct {
	Config string `toml:"-" placeholder:"FILE" help:"Read settings from this TOML file."`
	Data   string `toml:"data" default:"./usenetdht-data" placeholder:"DIR" help:"The node's data folder (default: ${default})."`
}

// Settings are all that can be said of a node.
type Settings struct {
	Folder `embed:""`

	Site       string   `toml:"site" placeholder:"NAME" example:"news.example.edu" help:"Failure domain and Path identity; it is remembered (default: the host's name at the first start)."`
	NNTP       string   `toml:"nntp" name:"nntp" default:"127.0.0.1:1119" placeholder:"ADDR" help:"Where readers and feeds connect (default: ${default})."`
	Cluster    string   `toml:"cluster" default:"127.0.0.1:7119" placeholder:"ADDR" help:"The one port, TCP and UDP, that sites open to each other (default: ${default})."`
	Advertise  string   `toml:"advertise" placeholder:"ADDR" example:"news.example.edu:7119" help:"The cluster address as other nodes reach it (default: --cluster, or the host's name if that is a wildcard)."`
	HTTP       string   `toml:"http" name:"http" default:"127.0.0.1:8119" placeholder:"ADDR" help:"Read-only: the dashboard, /metrics, and /healthz and /readyz for probes; empty for none (default: ${default})."`
	Join       string   `toml:"join" placeholder:"ADDR" example:"news.example.org:7119" help:"For the first start: the cluster address of any member. Later it only helps to find members that have moved."`
	SecretFile string   `toml:"secret_file" placeholder:"FILE" example:"cluster.secret" help:"First start only: a copy of a member's cluster.secret."`
	Roles      []string `toml:"roles" default:"storage,frontend" placeholder:"ROLE" help:"storage to hold articles, frontend to serve NNTP, or both (default: both)."`

	Capacity       Size     `toml:"capacity" placeholder:"SIZE" example:"500GB" help:"Room for articles, such as 500GB; it sets the node's share, and is remembered (default: 80% of the free disk at the first start)."`
	Cache          Size     `toml:"cache" default:"1GB" placeholder:"SIZE" help:"Room for articles that readers fetch from other nodes; under 4MiB there is no cache (default: ${default})."`
	MaxAge         Duration `toml:"max_age" default:"10d" placeholder:"DURATION" help:"Refuse older articles; 0 for no limit (default: ${default})."`
	MaxArticleSize Size     `toml:"max_article_size" default:"16MB" placeholder:"SIZE" help:"Refuse larger articles; at most 64MB (default: ${default})."`
	Retention      Duration `toml:"retention" placeholder:"DURATION" example:"10y" help:"Founding node only: how long the cluster keeps articles outside *.binaries.* (default: for ever)."`
	MinCopies      int      `toml:"min_copies" placeholder:"N" example:"1" help:"Take articles even if only this many copies can be made; 1 also waives the second front end (default: all copies)."`
	FloodPeers     []string `toml:"flood_peers" placeholder:"NAME" example:"mit,nyu" help:"The sites or nodes to flood headers to; every front end must be reachable from every other through these lists (default: a few, picked from the members)."`

	Follow      string `toml:"follow" placeholder:"NAME" example:"news.example.org" help:"First start only: take article numbers from this front end, named by node or site, so that both can stand behind one host name."`
	HoldNumbers bool   `toml:"hold_numbers" help:"First start only: number no article until \"numbering lead\", so that an old server's numbers can be taken over first."`

	RepairRate Size `toml:"repair_rate" default:"100MB" placeholder:"SIZE" help:"The most that repairs and rewrites read in a second; 0 for no limit (default: ${default})."`
	ScrubRate  Size `toml:"scrub_rate" default:"8MB" placeholder:"SIZE" help:"How much the search for damage reads in a second; 0 for no search. A pass begins at start, and a day after the last (default: ${default})."`

	News `embed:"" group:"Site policy"`

	JournalSize Size `toml:"journal_size" default:"256MB" placeholder:"SIZE" help:"Room for the journal, which explain and report read; 0 for none (default: ${default})."`

	Pprof     bool       `toml:"pprof" help:"Serve Go's profiles under /debug/pprof/ on the HTTP port."`
	LogLevel  slog.Level `toml:"log_level" default:"info" placeholder:"LEVEL" help:"debug, info, warn or error (default: ${default})."`
	LogFormat string     `toml:"log_format" default:"text" placeholder:"FORMAT" help:"text or json (default: ${default})."`
}

// The roles.
const (
	Storage  = "storage"
	Frontend = "frontend"
)

// Has reports whether the node has a role.
func (s *Settings) Has(role string) bool { return slices.Contains(s.Roles, role) }

// Check reports the first setting that cannot work, and its line if the file is at fault.
func (s *Settings) Check() error {
	err := s.firstFault()
	if err == nil || s.Config == "" {
		return err
	}
	// A flag or a variable may be the cause, and then a line of the file would mislead.
	if alone := Default(); alone.readFile(s.Config) == nil && fmt.Sprint(alone.firstFault()) == err.Error() {
		return Locate(s.Config, err)
	}
	return err
}

func (s *Settings) firstFault() error {
	if err := s.checkAddrs(); err != nil {
		return err
	}
	if err := s.checkSizes(); err != nil {
		return err
	}
	if err := s.checkValues(); err != nil {
		return err
	}
	return s.check()
}

func (s *Settings) checkAddrs() error {
	listeners := make(map[string]string)
	for _, a := range []struct {
		name, addr        string
		optional, listens bool
	}{
		{name: "nntp", addr: s.NNTP, listens: s.Has(Frontend)},
		{name: "cluster", addr: s.Cluster, listens: true},
		{name: "advertise", addr: s.Advertise, optional: true},
		{name: "http", addr: s.HTTP, optional: true, listens: true},
		{name: "join", addr: s.Join, optional: true},
		{name: "nntps", addr: s.NNTPS, optional: true, listens: s.Has(Frontend)},
		{name: "web", addr: s.Web, optional: true, listens: s.Has(Frontend)},
		{name: "smtp_relay", addr: s.SMTPRelay, optional: true},
	} {
		if (a.addr != "" || !a.optional) && !validAddr(a.addr) {
			return fmt.Errorf("%s: %q is not an address; write HOST:PORT, such as 127.0.0.1:7119 or [::1]:7119", a.name, a.addr)
		}
		if a.listens && a.addr != "" && !strings.HasSuffix(a.addr, ":0") {
			if other, taken := listeners[a.addr]; taken {
				return fmt.Errorf("%s and %s are both %s; give each a port of its own", a.name, other, a.addr)
			}
			listeners[a.addr] = a.name
		}
	}
	return nil
}

func (s *Settings) checkSizes() error {
	switch {
	case s.Capacity != 0 && s.Capacity < 1e6:
		return fmt.Errorf("capacity: %d bytes is too little; give a unit, as in 500GB", s.Capacity)
	case s.MaxArticleSize < 1e3 || s.MaxArticleSize > 64e6:
		return fmt.Errorf("max_article_size: %d bytes is not between 1kB and 64MB", s.MaxArticleSize)
	case s.Cache < 0:
		return fmt.Errorf("cache: %d is negative", s.Cache)
	case s.JournalSize != 0 && s.JournalSize < 1e6:
		return fmt.Errorf("journal_size: %d bytes is too little; give 1MB or more, or 0 for no journal", s.JournalSize)
	case s.RepairRate < 0 || s.ScrubRate < 0:
		return errors.New("repair_rate and scrub_rate cannot be negative")
	}
	return nil
}

func (s *Settings) checkValues() error {
	switch {
	case s.Data == "":
		return errors.New("data: name a folder")
	case s.Site != "" && !article.ValidSite(s.Site):
		return fmt.Errorf("site: %q cannot stand in Path; use up to 100 letters, digits, dots and hyphens", s.Site)
	case len(s.Roles) == 0 || slices.ContainsFunc(s.Roles, func(r string) bool { return r != Storage && r != Frontend }):
		return fmt.Errorf("roles: %q will not do; give storage, frontend, or both", s.Roles)
	case s.LogFormat != "text" && s.LogFormat != "json":
		return fmt.Errorf("log_format: %q will not do; give text or json", s.LogFormat)
	case s.Follow != "" && s.HoldNumbers:
		return errors.New("follow and hold_numbers exclude each other; a follower gives no numbers of its own")
	case s.MinCopies < 0:
		return fmt.Errorf("min_copies: %d is negative", s.MinCopies)
	}
	return nil
}

func validAddr(addr string) bool {
	host, port, err := net.SplitHostPort(addr)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	return err == nil && len(host) <= 253
}
