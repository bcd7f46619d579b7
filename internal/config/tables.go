package config

import (
	"errors"
	"fmt"
	"net/mail"
	"net/netip"
	"regexp"
	"strings"

	"github.com/usenetdht/usenetdht/internal/article"
)

// A Source is where a client may connect from: an address, a range or a host name.
type Source struct {
	Range netip.Prefix
	Host  string
}

var hostName = regexp.MustCompile(`^([A-Za-z0-9_-]+\.)*[A-Za-z][A-Za-z0-9-]*\.?$`)

// UnmarshalText reads a source.
func (s *Source) UnmarshalText(text []byte) error {
	if addr, err := netip.ParseAddr(string(text)); err == nil {
		addr = addr.Unmap().WithZone("")
		s.Range = netip.PrefixFrom(addr, addr.BitLen())
	} else if s.Range, err = netip.ParsePrefix(string(text)); err != nil && hostName.Match(text) {
		s.Host = string(text)
	} else if err != nil {
		return fmt.Errorf("%q is not an address, a range such as 192.0.2.0/24, or a host name", text)
	}
	return nil
}

// Access is what some clients may do.
type Access struct {
	From           []Source        `toml:"from"`
	Users          []string        `toml:"users"`
	Read           article.Wildmat `toml:"read"`
	Post           article.Wildmat `toml:"post"`
	Feed           article.Wildmat `toml:"feed"`
	Approve        bool            `toml:"approve"`
	MaxConnections int             `toml:"max_connections"`
	PostsPerHour   int             `toml:"posts_per_hour"`
}

func (a Access) check() error {
	switch {
	case len(a.From) == 0 && len(a.Users) == 0:
		return errors.New(`it needs from or users; to let in anybody at all, write from = ["0.0.0.0/0", "::/0"]`)
	case a.MaxConnections < 0 || a.PostsPerHour < 0:
		return errors.New("a limit cannot be negative")
	}
	return nil
}

// A Peer is a news server outside the cluster.
type Peer struct {
	Name    string   `toml:"name"`
	Aliases []string `toml:"aliases"`

	From   []Source        `toml:"from"`
	User   string          `toml:"user"`
	Accept article.Wildmat `toml:"accept"`

	To          string          `toml:"to"`
	TLS         bool            `toml:"tls"`
	Login       string          `toml:"login"`
	Password    string          `toml:"password"`
	Send        article.Wildmat `toml:"send"`
	MaxSize     Size            `toml:"max_size"`
	Connections int             `toml:"connections"`
	Start       string          `toml:"start"`
}

// FromOldest is the Start of a feed that sends the whole spool.
const FromOldest = "oldest"

func (p Peer) check() error {
	switch {
	case !article.ValidSite(p.Name):
		return fmt.Errorf("name must be the peer's name in Path, not %q", p.Name)
	case p.To == "" && len(p.From) == 0 && p.User == "":
		return errors.New("it needs from or user to feed this site, or to, to be fed")
	case p.To != "" && !validAddr(p.To):
		return fmt.Errorf("to: %q is not an address; write HOST:PORT, such as news.example.org:119", p.To)
	case p.Start != "" && p.Start != "now" && p.Start != FromOldest:
		return fmt.Errorf("start must be now or oldest, not %q", p.Start)
	case p.Connections < 0 || p.Connections > 32 || p.MaxSize < 0:
		return errors.New("connections must be from 1 to 32, and max_size cannot be negative")
	case (p.Login == "") != (p.Password == "") || strings.ContainsAny(p.Login+p.Password, "\r\n"):
		return errors.New("login and password go together, and each is one line")
	}
	return nil
}

// A Filter picks the articles that meet all of its conditions.
type Filter struct {
	Groups        article.Wildmat `toml:"groups"`
	MinSize       Size            `toml:"min_size"`
	MinCrossposts int             `toml:"min_crossposts"`
	Header        string          `toml:"header"`
	Matches       *regexp.Regexp  `toml:"matches"`
	Binary        bool            `toml:"binary"`
	Action        string          `toml:"action"`
	Reason        string          `toml:"reason"`
}

// Reject is the Action of a filter that also keeps fed articles out of the cluster.
const Reject = "reject"

func (f Filter) check() error {
	switch {
	case f.Groups.IsZero() && f.MinSize <= 0 && f.MinCrossposts <= 0 && f.Header == "" && !f.Binary:
		return errors.New("it has no condition, and would match every article")
	case (f.Header == "") != (f.Matches == nil) || f.Header != "" && !article.ValidFieldName(f.Header):
		return errors.New("header must name a field, without its colon, and matches must give its pattern")
	case f.Action != "" && f.Action != "hide" && f.Action != Reject:
		return fmt.Errorf("action must be hide or reject, not %q", f.Action)
	}
	return nil
}

// A Moderator takes the posts to some moderated groups. In the address, %s is the
// group's name with hyphens for its dots.
type Moderator struct {
	Groups  article.Wildmat `toml:"groups"`
	Address string          `toml:"address"`
}

func (m Moderator) check() error {
	if m.Groups.IsZero() || !ValidMailbox(strings.ReplaceAll(m.Address, "%s", "group")) {
		return errors.New("it needs groups, and an address such as %s@moderators.example.org")
	}
	return nil
}

// ValidMailbox reports whether text is a bare mail address.
func ValidMailbox(text string) bool {
	parsed, err := mail.ParseAddress(text)
	return err == nil && parsed.Address == text
}

// A Control is a PGP key that may create and remove some groups.
type Control struct {
	Groups article.Wildmat `toml:"groups"`
	Key    string          `toml:"key"`
}

func (c Control) check() error {
	if c.Groups.IsZero() || c.Key == "" {
		return errors.New("it needs groups and key")
	}
	return nil
}

// A NoCeM is a PGP key whose notices hide articles.
type NoCeM struct {
	Key   string   `toml:"key"`
	Types []string `toml:"types"`
}

func (n NoCeM) check() error {
	if n.Key == "" {
		return errors.New("it needs key")
	}
	return nil
}
