package external

import (
	"context"
	"fmt"
	"slices"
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
			if err := d.tryGroupFilter(conn, group); err != nil {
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

func (d *directory) groupNamed(name string) string {
	return "(" + d.groups.attribute + "=" + ldap.EscapeFilter(name) + ")"
}

// hasName compares as access rules do. A directory also overlooks spaces.
func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

func (d *directory) findGroup(conn *ldap.Conn, name string) error {
	entries, err := d.groups.run(conn, d.groupNamed(name))
	if err != nil {
		return err
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.GetEqualFoldAttributeValues(d.groups.attribute)...)
	}
	switch {
	case len(names) == 0:
		return fmt.Errorf("ldap.group_base: an [[access]] table names the directory group %q, but no entry below %s has that cn", name, d.groups.base)
	case !hasName(names, name):
		return fmt.Errorf("ldap.group_base: an [[access]] table names the directory group %q, but the directory spells it %q; write it so", name, names)
	}
	return nil
}

// tryGroupFilter fails if a group has members who are users, and a login would find the group for none of those tried.
func (d *directory) tryGroupFilter(conn *ldap.Conn, group string) error {
	var fault error
	for _, member := range d.someMembers(conn, group) {
		users, err := d.users.run(conn, d.users.filterFor(member, ""))
		if err != nil || len(users) != 1 {
			continue
		}
		groups, err := d.groupsOf(conn, nameOf(users[0], d.users.attribute), users[0].DN)
		if err != nil || hasName(groups, group) {
			return err
		}
		fault = fmt.Errorf("ldap.group_filter: %s does not find the group %q for its member %q; check the filter's attributes", d.groups.filter, group, users[0].DN)
	}
	return fault
}

// someMembers returns the names of a few of a group's members. It leaves out what the directory will not show.
func (d *directory) someMembers(conn *ldap.Conn, group string) []string {
	const few = 5
	values := func(attribute string) (found []string) {
		listing := d.groups
		listing.attribute = attribute
		entries, _ := listing.run(conn, d.groupNamed(group))
		for _, entry := range entries {
			found = append(found, entry.GetEqualFoldAttributeValues(attribute)...)
		}
		return found[:min(len(found), few)]
	}
	names := values("memberUid")
	for _, dn := range slices.Concat(values("member"), values("uniqueMember")) {
		member := d.users
		member.base = dn
		entries, _ := member.run(conn, "("+d.users.attribute+"=*)")
		if len(entries) == 1 {
			names = append(names, nameOf(entries[0], d.users.attribute))
		}
	}
	return names
}
