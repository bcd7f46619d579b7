package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// News is the site policy, which only its front end knows of.
type News struct {
	NNTPS                   string `toml:"nntps" name:"nntps" placeholder:"ADDR" example:":563" help:"Where clients connect with TLS from the start, such as :563."`
	TLSCert                 string `toml:"tls_cert" name:"tls-cert" placeholder:"FILE" example:"fullchain.pem" help:"The certificate chain in PEM, for --nntps and STARTTLS; it is read again when it changes."`
	TLSKey                  string `toml:"tls_key" name:"tls-key" placeholder:"FILE" example:"key.pem" help:"The certificate's private key, in PEM."`
	AllowPlaintextPasswords bool   `toml:"allow_plaintext_passwords" help:"Let remote clients log in without TLS."`

	MaxConnections           int      `toml:"max_connections" default:"15000" placeholder:"N" help:"Clients at once (default: ${default})."`
	MaxConnectionsPerAddress int      `toml:"max_connections_per_address" default:"100" placeholder:"N" help:"Clients at once from one remote address (default: ${default})."`
	IdleTimeout              Duration `toml:"idle_timeout" default:"30m" placeholder:"DURATION" help:"Close a client that is silent this long (default: ${default})."`

	Groups        article.Wildmat `toml:"groups" default:"*" placeholder:"WILDMAT" help:"The cluster's groups that this site carries (default: ${default})."`
	Prefetch      article.Wildmat `toml:"prefetch" placeholder:"WILDMAT" example:"local.*" help:"Groups whose articles are fetched into the cache as they arrive."`
	Cancels       string          `toml:"cancels" default:"locked" placeholder:"WHICH" help:"The cancels that are honoured: locked (with the right Cancel-Key), unlocked (also any for an article with no Cancel-Lock) or none (default: ${default})."`
	FilterProgram string          `toml:"filter_program" placeholder:"FILE" example:"judge-article" help:"A program that judges each article."`
	FilterTimeout Duration        `toml:"filter_timeout" default:"5s" placeholder:"DURATION" help:"The time that a filter has for an article (default: ${default})."`
	SMTPRelay     string          `toml:"smtp_relay" name:"smtp-relay" placeholder:"ADDR" example:"127.0.0.1:25" help:"The mail server that takes posts to moderators; without one they are refused."`
	MailFrom      string          `toml:"mail_from" placeholder:"ADDRESS" example:"usenet@example.edu" help:"The envelope sender of mail to moderators (default: usenet@SITE)."`

	Filtering `embed:""`
	Logins    `embed:""`
	WebReader `embed:""`

	MOTD          string      `toml:"motd" kong:"-" example:"Welcome." help:"The text that LIST MOTD gives."`
	Subscriptions []string    `toml:"subscriptions" kong:"-" example:"local.announce,local.test" help:"The groups that LIST SUBSCRIPTIONS suggests to a new reader."`
	Access        []Access    `toml:"access" kong:"-" help:"What some clients may do. A client that has logged in gets the first rule that names its user or one of its directory groups, and fits its address; any other gets the first that fits its address and names neither. With no such table, clients on loopback may do anything."`
	Peers         []Peer      `toml:"peer" kong:"-" help:"A news server outside the cluster. One table holds both directions."`
	Filters       []Filter    `toml:"filter" kong:"-" help:"Articles to hide or reject. The first filter whose conditions all hold decides."`
	Moderators    []Moderator `toml:"moderator" kong:"-" help:"Where posts to moderated groups are mailed. Groups that no table names go to moderators.isc.org."`
	Controls      []Control   `toml:"control" kong:"-" help:"A PGP key whose control messages create and remove groups, at every site."`
	NoCeMs        []NoCeM     `toml:"nocem" kong:"-" help:"A PGP key whose NoCeM notices hide articles at this site."`
}

// The values of Cancels.
const (
	LockedCancels   = "locked"
	UnlockedCancels = "unlocked"
	NoCancels       = "none"
)

func (n *News) check() error {
	switch {
	case (n.TLSCert == "") != (n.TLSKey == ""):
		return errors.New("tls_cert and tls_key go together; give both")
	case n.NNTPS != "" && n.TLSCert == "":
		return errors.New("nntps needs tls_cert and tls_key")
	case n.MaxConnections < 1 || n.MaxConnectionsPerAddress < 1:
		return errors.New("max_connections and max_connections_per_address must be at least 1")
	case n.IdleTimeout.Duration == 0 || n.FilterTimeout.Duration == 0:
		return errors.New("idle_timeout and filter_timeout cannot be 0")
	case !slices.Contains([]string{LockedCancels, UnlockedCancels, NoCancels}, n.Cancels):
		return fmt.Errorf("cancels: %q will not do; give locked, unlocked or none", n.Cancels)
	case n.MailFrom != "" && !ValidMailbox(n.MailFrom):
		return fmt.Errorf("mail_from: %q is not a mail address", n.MailFrom)
	case slices.ContainsFunc(n.Subscriptions, func(name string) bool { return !article.ValidGroup(name) }):
		return fmt.Errorf("subscriptions: %q is not a list of groups", n.Subscriptions)
	}
	for i, p := range n.Peers {
		if slices.ContainsFunc(n.Peers[:i], func(other Peer) bool { return strings.EqualFold(other.Name, p.Name) }) {
			return fmt.Errorf("[[peer]] number %d: two [[peer]] tables are named %q; one table holds both directions", i+1, p.Name)
		}
	}
	faults := []error{
		n.Filtering.check(),
		n.Logins.check(),
		n.WebReader.check(),
		checkEach("access", n.Access),
		checkEach("peer", n.Peers),
		checkEach("filter", n.Filters),
		checkEach("moderator", n.Moderators),
		checkEach("control", n.Controls),
		checkEach("nocem", n.NoCeMs),
	}
	return cmp.Or(faults...) // only the first, since Locate names one line
}

func checkEach[T interface{ check() error }](name string, tables []T) error {
	for i, table := range tables {
		if err := table.check(); err != nil {
			return fmt.Errorf("[[%s]] number %d: %w", name, i+1, err)
		}
	}
	return nil
}

// programs returns those of the paths that name programs.
func (n *News) programs() []*string {
	return slices.Concat([]*string{&n.FilterProgram}, n.Filtering.programs(), n.Logins.programs())
}

func (n *News) paths() []*string {
	paths := slices.Concat([]*string{&n.TLSCert, &n.TLSKey}, n.programs(), n.files())
	for i := range n.Controls {
		paths = append(paths, &n.Controls[i].Key)
	}
	for i := range n.NoCeMs {
		paths = append(paths, &n.NoCeMs[i].Key)
	}
	return paths
}
