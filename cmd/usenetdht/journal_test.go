package main

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func expectText(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("%s is missing from:\n%s", pattern, text)
		}
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) }) {
		t.Errorf("a terminal would act on %q", text)
	}
}

func TestReportAndExplain(t *testing.T) {
	t.Parallel()
	outside := tc.New(t, tc.Sites("outside"), tc.Config("[[filter]]\ngroups = 'local.other'\naction = 'reject'\nreason = 'not here'")).Site("outside")
	mit := tc.New(t, tc.Config(fmt.Sprintf(`[[access]]
from = ["127.0.0.0/8"]
read = "*"
post = "*"
[[peer]]
name = "outside"
user = "feeder"
to = %q`, outside.Settings.NNTP))).Site("mit")
	data := mit.Settings.Data
	for _, user := range []string{"feeder", "alice"} {
		tc.Must(t, mit.News().AddUser(user, "secret"))
	}

	feeder := mit.Dial().LogIn("feeder", "secret", "281")
	for n, groups := range []string{"local.test", "local.test", "local.other"} {
		feeder.Feed(tc.Article(fmt.Sprintf("<%d@x>", n), groups, "hello"), "239")
		feeder.Feed(tc.Article(fmt.Sprintf("<%d@refused>", n), fmt.Sprint("no.such", n), "hello"), "439")
	}
	feeder.Feed(tc.Article("<0@x>", "local.test", "again"), "439")
	feeder.Feed(tc.Article("<odd@x>", "\x1b[2J\u202e\xe9", "hello"), "439")
	feeder.Expect("QUIT", "205")
	alice := mit.Dial().LogIn("eve\x1b[2J\u202e", "guess", "481").LogIn("alice", "secret", "281")
	alice.Post("local.test", "mine")
	alice.Expect("GROUP local.test", "211")
	for _, which := range []string{"1", "2", "<2@x>"} {
		alice.Fetch("BODY "+which, "222")
	}
	alice.Expect("QUIT", "205")

	var r admin.Report
	tc.Await(t, "the report is complete", func() bool {
		r = decode[admin.Report](t, succeed(t, "report", "--json", "--data", data))
		return len(r.Outgoing) == 1 && r.Outgoing[0].Accepted+r.Outgoing[0].Refused == 4 && r.Readers[0].Sessions == 1
	})
	in, out := r.Incoming[0], r.Outgoing[0]
	if in.From != "outside" || in.Accepted != 3 || in.Duplicate != 1 || in.Refused != 4 || in.Bytes < 300 || r.Incoming[1].From != admin.Posts || out.Refused != 1 {
		t.Errorf("in: %+v; out: %+v", r.Incoming, r.Outgoing)
	}
	for _, want := range []admin.Refusal{
		{From: "outside", By: admin.ThisSite, Reason: "no such newsgroup: …", Count: 3},
		{From: admin.ThisSite, By: "outside", Reason: "439 not here", Count: 1},
	} {
		if !slices.Contains(r.Refusals, want) {
			t.Errorf("%+v is not in %+v", want, r.Refusals)
		}
	}
	if want := []admin.GroupUse{{Name: "local.test", Arrived: 3, Read: 2}, {Name: "local.other", Arrived: 1}}; !reflect.DeepEqual(r.Groups, want) {
		t.Errorf("groups: %+v", r.Groups)
	}
	if want := (admin.ReaderUse{Name: "alice", Sessions: 1, Logins: 1, Read: 3, Bytes: 21, Posted: 1}); r.Readers[0] != want {
		t.Errorf("readers: %+v", r.Readers)
	}

	expectText(t, succeed(t, "report", "--since", "1h", "--data", data), `outside +3 +\d+ B +1 +4 +0 +0\n`, `127.0.0.1 +0 +0 +1 `)
	expectText(t, succeed(t, "peer", "list", "--data", data), `outside +ok +\S+ +3 +3 +1 +0 +4\n`)
	expectText(t, succeed(t, "explain", "odd@x", "--data", data), `mit-\w+ +refused +fed by the peer outside from 127`)
	expectText(t, succeed(t, "explain", "<2@x>", "--json", "--data", data), `"events": \[\s*{\s*"time": "20.*Z",\s*"node": "mit-\w+",\s*"kind": "accepted",\s*"detail": "fed`)
	expectText(t, succeed(t, "explain", "none@x", "--json", "--data", data), `"events": \[\]`)
	expectText(t, mit.Log(), `msg="logged in" .*user=alice`, `msg="a session ended" .*client=127\S+ user=alice read=3 bytes=21 posted=1 `)
	if code := start(t, "explain", "none@x", "--data", data).exitCode(); code != 1 {
		t.Errorf("an unknown article gave the exit code %d", code)
	}
}
