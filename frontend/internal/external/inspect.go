package external

import (
	"context"
	"fmt"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// inspect is a probe that also finds the settings with which every search would succeed and
// find nothing. It costs the directory more, so it is made only when the operator asks.
func (d *directory) inspect(ctx context.Context, groups []string) error {
	return d.server.visit(ctx, func(conn *ldap.Conn) error {
		if err := d.trySearches(conn); err != nil {
			return err
		}
		if err := d.findAnyUser(conn); err != nil {
			return err
		}
		for _, group := range groups {
			if err := d.findGroup(conn, group); err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *directory) findAnyUser(conn *ldap.Conn) error {
	anybody := strings.ReplaceAll(d.users.filter, userMark, "*")
	entries, err := d.users.run(conn, anybody)
	answered := err == nil // a server may refuse so wide a search, and still answer a login's
	switch {
	case len(entries) > 0 && nameOf(entries[0], d.users.attribute) == "":
		return fmt.Errorf("ldap.name_attribute: %q shows no %s", entries[0].DN, d.users.attribute)
	case len(entries) == 0 && answered:
		return fmt.Errorf("ldap.user_filter: %s finds nobody below %s; check both, and that bind_dn may see the users", anybody, d.users.base)
	}
	return nil
}

func (d *directory) findGroup(conn *ldap.Conn, name string) error {
	entries, err := d.groups.run(conn, "("+d.groups.attribute+"="+ldap.EscapeFilter(name)+")")
	if err == nil && len(entries) == 0 {
		return fmt.Errorf("ldap.group_base: an [[access]] table names the directory group %q, but no entry below %s has that cn", name, d.groups.base)
	}
	return err
}
