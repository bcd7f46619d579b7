package external

import (
	"fmt"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// The places in a filter that are filled in for each user.
const (
	userMark = "{user}"
	dnMark   = "{dn}"
)

// A search finds users or groups.
type search struct {
	kind         string // "user" or "group", as its two settings begin
	base, filter string
	attribute    string // that names what is found
	limit        int
}

// check returns what is wrong with the settings. The filter must have one of the marks, or it would fit everybody.
func (s search) check(marks ...string) error {
	if _, err := ldap.ParseDN(s.base); err != nil {
		return fmt.Errorf("ldap.%s_base: %q is not the name of an entry, such as ou=people,dc=example,dc=edu", s.kind, s.base)
	}
	rest := s.filter
	for _, mark := range marks {
		rest = strings.ReplaceAll(rest, mark, "x")
	}
	if rest == s.filter || strings.Contains(rest, dnMark) {
		return fmt.Errorf("ldap.%s_filter: %q must have %s in it, and no other such mark", s.kind, s.filter, strings.Join(marks, " or "))
	}
	if _, err := ldap.CompileFilter(rest); err != nil {
		return fmt.Errorf("ldap.%s_filter: %q is not a search filter, such as (uid={user}); check its parentheses", s.kind, s.filter)
	}
	return nil
}

// filterFor fills the marks in, in one pass, so that a name cannot bring a mark of its own.
func (s search) filterFor(user, dn string) string {
	return strings.NewReplacer(userMark, ldap.EscapeFilter(user), dnMark, ldap.EscapeFilter(dn)).Replace(s.filter)
}

// run returns the entries that fit a filter. With more than the limit, it returns some and an error.
func (s search) run(conn *ldap.Conn, filter string) ([]*ldap.Entry, error) {
	result, err := conn.Search(&ldap.SearchRequest{
		BaseDN:           s.base,
		Scope:            ldap.ScopeWholeSubtree,
		Filter:           filter,
		Attributes:       []string{s.attribute},
		SizeLimit:        s.limit,
		EnforceSizeLimit: true,
	})
	var entries []*ldap.Entry
	if result != nil {
		entries = result.Entries
	}
	if err != nil {
		return entries, fmt.Errorf("ldap.%s_base: cannot search %s: %w", s.kind, s.base, err)
	}
	return entries, nil
}
