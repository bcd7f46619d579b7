package innconf

import (
	"flag"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// The properties try the same cases in each run; -rapid.seed and -rapid.checks try others.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "119", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var (
	someGroups    = []string{"comp.lang.c", "comp.os", "local.test", "local.staff", "alt.test"}
	groupPatterns = []string{"*", "*", "comp.*", "comp.lang.*", "local.*", "local.staff", "*.test"}
	someAddrs     = []string{"127.0.0.1", "10.1.2.3", "10.1.20.4", "10.2.0.1", "192.0.2.9", "2001:db8::1"}
	addrPatterns  = []string{"*", "*", "127.0.0.1", "10.*", "10.1.*", "10.1.2*", "10.1.2?.*", "10.[01].*.*", "10.1.2.0/24", "10.0.0.0/8", "2001:db8:*", "::/0"}
)

func pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "") }

// some draws up to most values, of which there are usually several.
func some[T any](t *rapid.T, most int, draw func() T) (all []T) {
	for range min(most, pick(t, 2, 1, 3, most, 0)) {
		all = append(all, draw())
	}
	return all
}

func drawList(t *rapid.T, from []string, signs ...string) []string {
	return some(t, 3, func() string { return pick(t, append([]string{"", ""}, signs...)...) + pick(t, from...) })
}

// drawReaders leaves out, unless it may be murky, all that the converter has to guess at.
func drawReaders(t *rapid.T, murky bool) (m modelReaders) {
	hosts, users := addrPatterns, []string{"*", "*", "<a>", "<b>", "alice", "bob@example.edu"}
	if murky {
		hosts = slices.Concat(hosts, []string{"*.example.edu", "pc.example.edu", "localhost", "*.3", "10.*.4"})
		users = append(users, "*@example.edu", "a*")
	}
	m.auth = some(t, 4, func() modelAuth {
		a := modelAuth{
			hosts: drawList(t, hosts, "!"), program: pick(t, "ckpasswd -f one", ""), identity: pick(t, "<a>", "<b>", ""),
			domain: pick(t, "", "", "", "example.edu"), key: pick(t, "", "", "", "k"),
		}
		if murky {
			a.program = pick(t, a.program, a.program, "ckpasswd -f two", "homemade")
			a.require = pick(t, "", "", "false", "true")
			a.resolver = pick(t, false, false, false, true)
			a.local = pick(t, nil, nil, nil, []string{"10.9.9.9"})
		} else if a.identity == "" {
			a.program = "ckpasswd -f one"
		}
		return a
	})
	m.access = some(t, 4, func() modelAccess {
		return modelAccess{
			users: drawList(t, users, "!"), read: drawList(t, groupPatterns, "!"), post: drawList(t, groupPatterns, "!"),
			key: pick(t, "", "", "", "k"), letters: pick(t, "", "", "RPA", "R", "PA"), reject: pick(t, "", "", "", "", "no"),
		}
	})
	return m
}

func everyClient() (all []modelClient) {
	for _, addr := range someAddrs {
		remote := !netip.MustParseAddr(addr).IsLoopback()
		names := []string{addr, "pc.example.edu", map[bool]string{true: "lab.example.edu", false: "localhost"}[remote]}
		for i := range 3 * 2 * 2 * 3 {
			c := modelClient{addr: addr, name: names[i%3], local: []string{"10.9.9.9", "10.8.8.8"}[i/3%2], tls: i/6%2 == 0, ident: []string{"alice", "<b>", ""}[i/12]}
			all = append(all, c)
			if remote && !c.tls { // we take no such login
				continue
			}
			for _, c.user = range []string{"alice", "bob", "adam", "eve@example.org"} {
				for _, c.knownTo = range [][]string{{"ckpasswd -f one"}, {"ckpasswd -f two"}, {"homemade"}, {"ckpasswd -f one", "homemade"}} {
					if c.ident != "" || !slices.Contains(c.knownTo, "homemade") {
						all = append(all, c)
					}
				}
			}
			c.user, c.knownTo = "feed-p", nil
			all = append(all, c)
		}
	}
	return all
}

// compareReaders reports each right that only one side gives.
func compareReaders(t *rapid.T, dir string, m modelReaders, clients []modelClient, differs func(ours bool) bool) {
	c := convertDir(t, files{"readers.conf": m.String(), "incoming.conf": "peer p { password: x }"}.writeTo(t, dir), dir)
	for _, client := range clients {
		if slices.ContainsFunc(client.knownTo, func(program string) bool {
			return !slices.ContainsFunc(m.auth, func(a modelAuth) bool { return a.program == program })
		}) {
			continue // INN had no such user
		}
		ours, theirs := c.rule(t, client.addr, client.user), m.judge(client)
		for _, group := range someGroups {
			posts, mayPost := ours.Post.Match(group), wanted(theirs.post, group)
			for right, pair := range [][2]bool{
				{ours.Read.Match(group), wanted(theirs.read, group)}, {posts, mayPost},
				{posts && ours.Approve, mayPost && strings.Contains(theirs.letters, "A")}, {ours.Feed.Match(group), false},
			} {
				if pair[0] != pair[1] && differs(pair[0]) {
					t.Fatalf("%+v may %s %s: %v, but with INN %v\n%s\n%s", client, []string{"read", "post to", "approve in", "feed"}[right], group, pair[0], pair[1], m, c.Settings)
				}
			}
		}
	}
}

func TestNoReaderGetsMoreThanFromINN(t *testing.T) {
	dir, clients := t.TempDir(), everyClient()
	rapid.Check(t, func(t *rapid.T) {
		compareReaders(t, dir, drawReaders(t, true), clients, func(ours bool) bool { return ours })
	})
}

func TestAddressesAndOnePasswordFileConvertExactly(t *testing.T) {
	dir := t.TempDir()
	clients := slices.DeleteFunc(everyClient(), func(c modelClient) bool { return c.name != c.addr || c.ident != "" })
	rapid.Check(t, func(t *rapid.T) {
		compareReaders(t, dir, drawReaders(t, false), clients, func(bool) bool { return true })
	})
}
