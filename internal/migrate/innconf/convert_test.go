package innconf

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestACampusKeepsItsReaders(t *testing.T) {
	c := convertDir(t, "testdata/campus", t.TempDir())
	for client, want := range map[[2]string]string{
		{"127.0.0.1", ""}:               "* * false",
		{"127.0.0.2", ""}:               "  false",
		{"192.0.2.7", ""}:               "*,!staff.*  false",
		{"2001:db8::7", ""}:             "*,!staff.*  false",
		{"192.0.2.130", ""}:             "  false",
		{"192.0.2.130", "carol"}:        "*,!staff.* *,!staff.* false",
		{"203.0.113.5", "alice"}:        "* * true",
		{"198.51.100.1", "alice"}:       "  false",
		{"203.0.113.5", "feed-partner"}: "  false",
	} {
		if a := c.rule(t, client[0], client[1]); fmt.Sprint(a.Read, a.Post, a.Approve) != want {
			t.Errorf("%q may read, post and approve: %v %v %v; want %q", client, a.Read, a.Post, a.Approve, want)
		}
	}
}

func TestACampusKeepsItsPeersAndLimits(t *testing.T) {
	s := convertDir(t, "testdata/campus", t.TempDir()).settings
	if got := fmt.Sprintln(s.Site, s.MaxAge, s.MaxArticleSize, s.Cancels, s.NNTP); got != "news.example.edu 14d 500kB unlocked 127.0.0.1:1119\n" {
		t.Errorf("got %s", got)
	}
	var peers []string
	for _, p := range s.Peers {
		peers = append(peers, fmt.Sprintf("%s %v|%d %s %v|%s %v %v %s %s", p.Name, p.Aliases, len(p.From), p.User, p.Accept, p.To, p.Send, p.MaxSize, p.Login, p.Password))
	}
	if !slices.Equal(peers, []string{
		`news.example.org [example.org]|1  *,@staff.*|news.example.org:433 *,@staff.*,@local.*,!control,!control.* 100kB example-edu a "quoted" # word`,
		`partner []|2 feed-partner @*,comp.*|[2001:db8:5::1]:119 comp.* 0B  `,
	}) {
		t.Errorf("got %q", peers)
	}
	path, distribution := s.Filters[0].Matches.MatchString, s.Filters[1].Matches.MatchString
	if !path("a!SPAM.example!b") || path("a!nospam.example!b") || path("spamxexample") || !distribution("Local") || distribution("locality") {
		t.Errorf("got the filters %v", s.Filters)
	}
}

func TestWhatIsLeftBehindIsListedWithItsPlace(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"readers.conf", "auth a {\n hosts: *.example.edu\n default: a\n}", `line 2: hosts: "*.example.edu" is not a range`},
		{"readers.conf", "auth a {\n\n res: ident\n}", "line 3: res: "},
		{"readers.conf", "auth a {\n default: a\n require_encryption: on\n}", "line 3: require_encryption: "},
		{"readers.conf", "access a {\n read: *\n access: RI\n}", "line 3: access: I"},
		{"incoming.conf", "peer a {\n identd: news\n}", "line 2: identd"},
		{"incoming.conf", "\npeer a { hostname: 10.0.0.0/8 }", `line 2: "10.0.0.0/8" is not one host`},
		{"newsfeeds", "# a\nb\\\n :*:Tf,Wnm:", `line 2: "b" is not fed`},
		{"innfeed.conf", "\npeer a {}", "line 2: newsfeeds sends"},
		{"expire.ctl", "*:A:1:2:3\n*:M:1:2:3", "line 2: a rule here cannot tell"},
		{"storage.conf", "method cnfs {\n newsgroups: *\n}", "line 1: a CNFS buffer"},
		{"inn.conf", "\nnoreader: true", "line 2: noreader"},
	} {
		f := files{"inn.conf": ""}
		f[c.file] = c.text
		got := convert(t, f)
		listed := func(line string) bool { return strings.HasPrefix(line, c.file+", "+c.want) }
		if !slices.ContainsFunc(got.Notes, func(s Section) bool { return slices.ContainsFunc(s.Lines, listed) }) || len(got.settings.Peers) > 0 {
			t.Errorf("%q gave %q and the peers %v; want %q", c.text, got.Notes, got.settings.Peers, c.want)
		}
	}
}

func TestWhatCannotBeUnderstoodStopsTheConversion(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"readers.conf", "auth a {\n host: 10.0.0.1\n default: a\n}", `line 2: INN has no parameter "host"`},
		{"readers.conf", "auth a {\n hosts: 10.0.0.1\n hosts: *\n}", "line 3: hosts is given twice"},
		{"readers.conf", "auth a {\n hosts: *, !10.0.0.1\n}", "line 2: expected"},
		{"readers.conf", "\nauth a {\n default: a\n", "line 2: this block is not closed"},
		{"readers.conf", "\n\ninclude gone", "line 3: the included file gone is missing"},
		{"readers.conf", "include readers.conf", "line 1: blocks and included files are nested"},
		{"readers.conf", "access a {\n read: \"caf\xe9.*\"\n}", "line 2: \"caf\\xe9.*\" is not UTF-8"},
		{"incoming.conf", "peer a {\n pasword: x\n}", `line 2: INN has no parameter "pasword"`},
		{"incoming.conf", "peer a {}\npassword: x", "line 2: it is unclear"},
		{"incoming.conf", "peer a {}\n}", "line 2: this } closes nothing"},
		{"newsfeeds", "ME:::\na:*,!$SECRET:Tm:b", "line 2: $SECRET is not set"},
		{"newsfeeds", "ME:::\na\n :*:Tm:b", "line 2: an entry needs four fields"},
		{"newsfeeds", "ME:::\na:*/! local:Tm:b", `line 2: distributions: "!" is not one name`},
		{"expire.ctl", "*:A:1:1,5:3", `line 1: "1,5" is not a time`},
		{"expire.ctl", "0:1:2:3", "line 1: expected pattern:flag"},
		{"inn.conf", "artcutoff: ten", "line 1: artcutoff must be a whole number"},
	} {
		if _, err := Convert(files{c.file: c.text}.writeTo(t, t.TempDir()), ServiceData); err == nil || !strings.HasPrefix(err.Error(), c.file+", "+c.want) {
			t.Errorf("%q gave %v; want %q", c.text, err, c.want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const label = "a\n[[access]]\nfrom = ['::/0']\x1b[2J\xff"
	c := convert(t, files{
		"incoming.conf": `peer "` + label + `" { hostname: 192.0.2.1 }`,
		"newsfeeds":     "ME/a\"(\x7f:::\nf!:!*:Tc:innfeed\nb/\"]#\\x:*:Tm:f!",
		"innfeed.conf":  `peer b { username: "'''" password: "\"\t\\\a" }`,
	})
	if s := c.settings; len(s.Access) != 1 || !s.Access[0].Read.IsZero() || len(s.Peers) != 2 || !s.Filters[0].Matches.MatchString("a\"(\x7f") ||
		s.Peers[1].Login != "'''" || s.Peers[1].Password != "\"\t\\\a" || s.Peers[1].Aliases[0] != `"]#\x` {
		t.Errorf("got %s", c.Settings)
	}
	if strings.ContainsAny(fmt.Sprint(c.Notes), "\n\x1b") {
		t.Errorf("the notes are not plain lines: %q", c.Notes)
	}
}

func TestAnExclusionIsNeverLost(t *testing.T) {
	const everything = "access all { users: * newsgroups: * }\n"
	for why, text := range map[string]string{
		"any address may have the excluded name": `auth a { hosts: "10.*, !kiosk.example.edu" default: <a> }` + "\n" + everything,
		"nnrpd hangs up before the login":        "auth a { auth: ckpasswd default: <a> }\n" + everything + "access a { users: <a> reject_with: no }",
	} {
		if a := convert(t, files{"readers.conf": text}).rule(t, "10.0.0.1", "alice"); !a.Read.IsZero() {
			t.Errorf("alice may read %v, though %s", a.Read, why)
		}
	}
}
