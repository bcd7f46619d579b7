package innconf

import (
	"slices"
	"strings"
)

// rights are what a reader may do.
type rights struct {
	read, post patterns
	approve    bool
	hangsUp    bool // nnrpd closes the connection, so the client cannot log in either
}

func (r rights) meet(other rights) rights {
	both := rights{read: meet(r.read, other.read), post: meet(r.post, other.post), hangsUp: r.hangsUp || other.hangsUp}
	both.approve = r.approve && other.approve && len(both.post) > 0
	return both
}

func (r rights) equal(other rights) bool {
	return slices.Equal(r.read, other.read) && slices.Equal(r.post, other.post) && r.approve == other.approve
}

func (c *conversion) accessGroup(b scoped) (accessGroup, error) {
	g := accessGroup{key: b.params.value("key", ""), users: patterns{"*"}}
	var reads, posts bool
	for _, e := range b.params {
		if slices.Contains(tuningKeys, e.key) {
			c.noteTuning(e)
		}
		if !slices.Contains([]string{"users", "newsgroups", "read", "post"}, e.key) {
			continue
		}
		list, err := parsePatterns(e.at, e.value)
		if err != nil {
			return g, err
		}
		if e.key == "users" {
			g.users = list
			c.noteUserPatterns(e, list)
			continue
		}
		if len(list) == 0 {
			c.ask(e.at, `%s: an empty list is taken as no groups; write "*" if it means all`, e.key)
		}
		if !slices.Equal(list, list.signed("!")) {
			c.note(e.at, "%s: nnrpd gives @ no meaning; here it excludes the group", e.key)
		}
		if e.key != "post" {
			g.rights.read, reads = list.signed("!").tidy(), true
		}
		if e.key != "read" {
			g.rights.post, posts = list.signed("!").tidy(), true
		}
	}
	if letters, found := b.params.find("access"); found {
		reads, posts = reads && strings.Contains(letters.value, "R"), posts && strings.Contains(letters.value, "P")
		c.applyLetters(letters, &g.rights)
	}
	reject, rejects := b.params.find("reject_with")
	if rejects {
		c.note(reject.at, "reject_with: these clients are refused, but not with this text")
	}
	if rejects || !reads && !posts {
		g.rights = rights{hangsUp: true}
	}
	return g, nil
}

func (c *conversion) noteUserPatterns(e entry, list patterns) {
	for _, pattern := range list {
		if name := body(pattern); name != "*" && name != stem(name) {
			c.ask(e.at, "users: rules here name accounts, not patterns, so %q gives no account anything; list the names and convert again", pattern)
		}
	}
}

func (c *conversion) applyLetters(letters entry, r *rights) {
	has := func(letter string) bool { return strings.Contains(letters.value, letter) }
	if !has("R") {
		r.read = nil
	}
	if !has("P") {
		r.post = nil
	}
	r.approve = has("A") && len(r.post) > 0
	if has("I") {
		c.ask(letters.at, "access: I, posting by IHAVE, is dropped; feed would allow more, since it skips the checks on a post")
	}
	if has("L") {
		c.note(letters.at, "access: L, posting to closed groups, is dropped")
	}
	if !has("N") && len(r.read) > 0 {
		c.note(letters.at, "access: NEWNEWS cannot be withheld here; it lists only articles that the client may read")
	}
}
