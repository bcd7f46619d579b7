package external

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/usenetdht/usenetdht/internal/config"
)

const (
	defaultGroupFilter = "(|(member={dn})(uniqueMember={dn})(memberUid={user}))"
	maxGroups          = 2000 // of one user
)

var attributeName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]*$`)

// refusals are the results of a user's bind that are about the user. Besides the
// first, they are what various servers say of an account that is locked or has no password.
var refusals = []uint16{
	ldap.LDAPResultInvalidCredentials,
	ldap.LDAPResultInappropriateAuthentication,
	ldap.LDAPResultInsufficientAccessRights,
	ldap.LDAPResultConstraintViolation,
	ldap.LDAPResultUnwillingToPerform,
}

// A directory checks a password by finding the user's entry, and binding as that.
type directory struct {
	server *server
	users  search
	groups search // with no base if there are none
}

func readDirectory(settings config.LDAP) (_ *directory, err error) {
	name := cmp.Or(settings.NameAttribute, "uid")
	if !attributeName.MatchString(name) {
		return nil, fmt.Errorf("ldap.name_attribute: %q is not the name of an attribute, such as uid", name)
	}
	userFilter := cmp.Or(settings.UserFilter, "("+name+"="+userMark+")")
	groupFilter := cmp.Or(settings.GroupFilter, defaultGroupFilter)
	d := &directory{
		users:  search{kind: "user", base: settings.UserBase, filter: userFilter, attribute: name, limit: 2},
		groups: search{kind: "group", base: settings.GroupBase, filter: groupFilter, attribute: "cn", limit: maxGroups},
	}
	if err := d.users.check(userMark); err != nil {
		return nil, err
	}
	if err := d.groups.check(dnMark, userMark); err != nil {
		return nil, err
	}
	d.server, err = readServer(settings)
	return d, err
}

func (d *directory) check(ctx context.Context, a Attempt) (account Account, err error) {
	err = d.server.visit(ctx, func(conn *ldap.Conn) error {
		account, err = d.logIn(conn, a)
		return err
	})
	return account, err
}

func (d *directory) logIn(conn *ldap.Conn, a Attempt) (Account, error) {
	entries, err := d.users.run(conn, d.users.filterFor(a.User, ""))
	switch {
	case len(entries) > 1: // nobody can say which is meant
		return Account{}, ErrRefused
	case err != nil:
		return Account{}, err
	case len(entries) == 0:
		return Account{}, errNoSuchUser
	}
	entry := entries[0]
	name := nameOf(entry, d.users.attribute)
	if !validName(name) {
		return Account{}, fmt.Errorf("ldap.name_attribute: a user's entry shows no %s that can serve as a name", d.users.attribute)
	}
	groups, err := d.groupsOf(conn, name, entry.DN) // before the bind, since users may not be let see groups
	if err != nil {
		return Account{}, err
	}
	err = conn.Bind(entry.DN, a.Password)
	switch {
	case ldap.IsErrorAnyOf(err, refusals...):
		return Account{}, ErrWrongPassword
	case err != nil:
		return Account{}, fmt.Errorf("ldap.url: %s could not check a password: %w", d.server.url, err)
	}
	return Account{Name: strings.ToLower(name), InDirectory: true, Groups: groups}, nil
}

// nameOf gives an entry with several names the same one each time: that in its DN, or else the least.
func nameOf(entry *ldap.Entry, attribute string) string {
	names := entry.GetEqualFoldAttributeValues(attribute)
	if len(names) == 0 {
		return ""
	}
	if dn, err := ldap.ParseDN(entry.DN); err == nil && len(dn.RDNs) > 0 {
		for _, part := range dn.RDNs[0].Attributes {
			if strings.EqualFold(part.Type, attribute) {
				return part.Value
			}
		}
	}
	return slices.Min(names)
}

// groupsOf fails rather than return some of the groups, since a rule for one of the rest may take rights away.
func (d *directory) groupsOf(conn *ldap.Conn, name, dn string) (groups []string, err error) {
	if d.groups.base == "" {
		return nil, nil
	}
	entries, err := d.groups.run(conn, d.groups.filterFor(name, dn))
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		groups = append(groups, entry.GetEqualFoldAttributeValues(d.groups.attribute)...)
	}
	return groups, nil
}

// probe makes a login's searches, for a user who is not there.
func (d *directory) probe(ctx context.Context) error { return d.server.visit(ctx, d.trySearches) }

func (d *directory) trySearches(conn *ldap.Conn) error {
	const nobody = "usenetdht-probe"
	if _, err := d.users.run(conn, d.users.filterFor(nobody, "")); err != nil {
		return err
	}
	_, err := d.groupsOf(conn, nobody, "cn="+nobody+","+d.users.base)
	return err
}
