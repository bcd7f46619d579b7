package config

import (
	"errors"
	"fmt"
	"net/mail"
	"net/netip"
	"regexp"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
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
		return nil
	}
	var err error
	if s.Range, err = netip.ParsePrefix(string(text)); err == nil {
		return nil
	}
	if !hostName.Match(text) {
		return fmt.Errorf("%q is not an address, a range such as 192.0.2.0/24, or a host name", text)
	}
	s.Host = string(text)
	return nil
}

// Access is what some clients may do.
type Access struct {
	From            []Source        `toml:"from" example:"192.0.2.0/24,2001:db8::/32" help:"Addresses, ranges and host names (default: any)."`
	Users           []string        `toml:"users" example:"alice,bob" help:"User names, or * for any account (default: clients need no login, unless directory_groups is set)."`
	DirectoryGroups []string        `toml:"directory_groups" example:"staff" help:"Groups in the directory, by cn. The rule names their members, as well as those in users."`
	Read            article.Wildmat `toml:"read" example:"*,!local.staff.*" help:"The groups that the client can see (default: none)."`
	Post            article.Wildmat `toml:"post" example:"local.*" help:"The groups that it may post to; every group of a post must match (default: none)."`
	Feed            article.Wildmat `toml:"feed" example:"local.test" help:"The groups that it may relay articles to (default: none)."`
	Approve         bool            `toml:"approve" help:"Let its posts have an Approved header, as a moderator's do."`
	MaxConnections  int             `toml:"max_connections" example:"10" help:"Connections of each user, or of each address without a login (default: no limit)."`
	PostsPerHour    int             `toml:"posts_per_hour" example:"60" help:"Posts of each user, or of each address without a login (default: no limit)."`
}

// NeedsLogin reports whether the table is only for clients that have logged in.
func (a Access) NeedsLogin() bool { return len(a.Users) > 0 || len(a.DirectoryGroups) > 0 }

func (a Access) check() error {
	switch {
	case len(a.From) == 0 && !a.NeedsLogin():
		return errors.New(`it needs from or users, or directory_groups; to let in anybody at all, write from = ["0.0.0.0/0", "::/0"]`)
	case a.MaxConnections < 0 || a.PostsPerHour < 0:
		return errors.New("a limit cannot be negative")
	}
	return nil
}

// A Peer is a news server outside the cluster.
type Peer struct {
	Name    string   `toml:"name" example:"news.example.org" help:"The peer's name in Path. An article that has been there is not offered back."`
	Aliases []string `toml:"aliases" example:"example.org" help:"Its other names in Path."`

	From   []Source        `toml:"from" example:"news.example.org" help:"The addresses, ranges and host names from which it may feed this site."`
	User   string          `toml:"user" example:"example-feed" help:"The account with which it may feed this site. With from, it needs both."`
	Accept article.Wildmat `toml:"accept" example:"*,@local.*" help:"The groups that are taken from it (default: all)."`

	To            string          `toml:"to" example:"news.example.org:119" help:"Its address (default: it is not fed)."`
	TLS           bool            `toml:"tls" help:"Connect with TLS from the start, and check its certificate."`
	Login         string          `toml:"login" example:"example-edu" help:"This site's account there."`
	Password      string          `toml:"password" example:"change me" help:"That account's password."`
	Send          article.Wildmat `toml:"send" example:"*,!local.*,@*.binaries.*" help:"The groups that it is sent (default: all)."`
	SendControl   article.Wildmat `toml:"send_control" example:"*,!cancel" help:"The kinds of control message that it is sent, by verb in lower case, or !* for none. Their groups must match send too (default: all)."`
	Distributions Distributions   `toml:"distributions" example:"!local,!campus" help:"The distributions that it is sent, or with ! those that it is not. One wanted name in an article's Distribution is enough (default: articles that do not name local)."`
	MaxSize       Size            `toml:"max_size" example:"1MB" help:"The largest article that it is sent (default: no limit)."`
	Connections   int             `toml:"connections" example:"4" help:"Connections to it, from 1 to 32 (default: 2)."`
	IHAVE         bool            `toml:"ihave" help:"Offer articles one at a time, and do not stream. That is slower, but INN then says why it refuses one."`
	Start         string          `toml:"start" example:"now" help:"Where a new feed begins: now, or oldest to send the whole spool (default: now)."`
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
	return p.Distributions.Check()
}

// A Filter picks the articles that meet all of its conditions.
type Filter struct {
	Groups        article.Wildmat `toml:"groups" example:"*,@*.binaries.*" help:"One of the article's groups matches."`
	MinSize       Size            `toml:"min_size" example:"100kB" help:"It has at least this size."`
	MinCrossposts int             `toml:"min_crossposts" example:"5" help:"It has at least this many groups."`
	Header        string          `toml:"header" example:"Subject" help:"It has a field of this name that fits matches."`
	Matches       *regexp.Regexp  `toml:"matches" example:"(?i)make money fast" help:"A regular expression, in Go's syntax."`
	Binary        bool            `toml:"binary" help:"Its body holds yEnc, uuencode or base64."`
	Action        string          `toml:"action" example:"hide" help:"hide, or reject, which also keeps an article that is fed to this site out of the cluster (default: hide)."`
	Reason        string          `toml:"reason" example:"not wanted here" help:"What the sender is told."`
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
	Groups  article.Wildmat `toml:"groups" example:"local.*" help:"The moderated groups."`
	Address string          `toml:"address" example:"%s@lists.example.edu" help:"The moderator's mail address, in which %s is the group's name with hyphens for its dots."`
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
	Groups   article.Wildmat `toml:"groups" example:"comp.*,sci.*" help:"The groups that it governs."`
	Key      string          `toml:"key" example:"big8.asc" help:"The file of the public keys."`
	Verifier string          `toml:"verifier" example:"gpg1" help:"A program that checks signatures by the PGP 2 keys in that file, which are otherwise not used."`
}

func (c Control) check() error {
	if c.Groups.IsZero() || c.Key == "" {
		return errors.New("it needs groups and key")
	}
	return nil
}

// A NoCeM is a PGP key whose notices hide articles.
type NoCeM struct {
	Key   string   `toml:"key" example:"spamwatch.asc" help:"The file of the public key."`
	Types []string `toml:"types" example:"spam" help:"The types of notice that are honoured (default: any)."`
}

func (n NoCeM) check() error {
	if n.Key == "" {
		return errors.New("it needs key")
	}
	return nil
}
