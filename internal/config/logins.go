package config

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
)

// Logins are the settings that say who a user is.
type Logins struct {
	AuthProgram   string   `toml:"auth_program" placeholder:"FILE" example:"/usr/lib/news/bin/auth/passwd/ckpasswd" help:"A program that checks passwords as INN's authenticators do, for names that have no account here or in the directory."`
	AuthArgs      []string `toml:"auth_args" kong:"-" example:"-f,/etc/news/passwords" help:"That program's arguments."`
	AuthTimeout   Duration `toml:"auth_timeout" default:"5s" placeholder:"DURATION" help:"The time that the directory and that program each have for a login (default: ${default})."`
	ShareAccounts bool     `toml:"share_accounts" help:"Share accounts, and the secret behind Cancel-Locks, with this site's other front ends that set this too."`
	LDAP          LDAP     `toml:"ldap" kong:"-" help:"A directory that checks the passwords of names that have no account here."`
}

// LDAP is a directory of users. The zero LDAP is none.
type LDAP struct {
	URL              string `toml:"url" example:"ldaps://ldap.example.edu" help:"Its address: ldaps://HOST for TLS from the start, or ldap://HOST for STARTTLS. A port may follow."`
	CAFile           string `toml:"ca_file" example:"campus-ca.pem" help:"The authorities, in PEM, that may sign its certificate (default: the system's)."`
	BindDN           string `toml:"bind_dn" example:"cn=news,ou=services,dc=example,dc=edu" help:"The account that searches it (default: searches are anonymous)."`
	BindPasswordFile string `toml:"bind_password_file" example:"ldap.password" help:"A file whose one line is that account's password."`
	UserBase         string `toml:"user_base" example:"ou=people,dc=example,dc=edu" help:"The entry below which users are looked for."`
	UserFilter       string `toml:"user_filter" example:"(&(objectClass=person)(uid={user}))" help:"The search for a user, in which {user} is the name that the client gave (default: name_attribute equals that name)."`
	NameAttribute    string `toml:"name_attribute" example:"uid" help:"The attribute whose value, in lower case, is the user's name here (default: uid)."`
	GroupBase        string `toml:"group_base" example:"ou=groups,dc=example,dc=edu" help:"The entry below which directory groups are looked for (default: users have none)."`
	GroupFilter      string `toml:"group_filter" example:"(member={dn})" help:"The search for a user's groups, in which {dn} is the user's entry and {user} the value of name_attribute (default: by member, uniqueMember or memberUid)."`
}

func (l *Logins) check() error {
	switch {
	case l.AuthTimeout.Duration <= 0:
		return errors.New("auth_timeout cannot be 0")
	case l.AuthProgram == "" && len(l.AuthArgs) > 0:
		return errors.New("auth_args needs auth_program")
	case l.LDAP == LDAP{}:
		return nil
	}
	return l.LDAP.check()
}

func (l LDAP) check() error {
	switch {
	case l.URL == "" || l.UserBase == "":
		return errors.New("ldap: the table needs url and user_base")
	case strings.Contains(l.URL, "@"): // what comes before it may be a password, so it is not repeated
		return errors.New("ldap.url: it cannot hold a login; use bind_dn and bind_password_file")
	case !validDirectoryURL(l.URL):
		return fmt.Errorf("ldap.url: %q is not a directory's address; write ldaps://HOST or ldap://HOST, with :PORT if need be", l.URL)
	case (l.BindDN == "") != (l.BindPasswordFile == ""):
		return errors.New("ldap: bind_dn and bind_password_file go together; give both")
	case l.GroupFilter != "" && l.GroupBase == "":
		return errors.New("ldap.group_filter: it needs group_base")
	}
	return nil
}

func validDirectoryURL(text string) bool {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps" {
		return false
	}
	if u.Port() != "" {
		if port, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || port == 0 {
			return false
		}
	}
	return u.Hostname() != "" && (u.Path == "" || u.Path == "/") && u.RawQuery == "" && u.Fragment == ""
}

func (l *Logins) files() []*string { return []*string{&l.LDAP.CAFile, &l.LDAP.BindPasswordFile} }

func (l *Logins) programs() []*string { return []*string{&l.AuthProgram} }
