//go:build interop

package interop

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// An oddPoster writes posts as sloppy programs and people at a telnet prompt do.
type oddPoster struct {
	*rand.Rand
	now time.Time
}

// usually returns the first choice, or now and then any.
func (p oddPoster) usually(choices ...string) string {
	if p.IntN(5) > 0 {
		return choices[0]
	}
	return choices[p.IntN(len(choices))]
}

func (p oddPoster) date() string {
	layouts := []string{
		time.RFC1123Z, time.RFC1123, time.ANSIC, time.UnixDate, time.RFC850, time.RFC822, time.RFC822Z, time.RubyDate,
		"2 Jan 2006 15:04 -0700", "Mon, 2 Jan 2006 15:04:05", "Mon,2 Jan 2006 15:04:05 -0700 (MST)", "Monday, 2 January 2006 15:04:05 MST",
		"Mon, 2 Jan 2006 3:04:05 -07:00", "Mon 2 Jan 2006 15:04:05 0000", `2 Jan 2006 15:04:05 "MST"`, "2 Jan 2006 15:04:60 -0700",
		"2 Jan 2006 15:04:05 CET", "Jan 2, 2006 15:04:05 -07", "2 Jan 2006 15:04:05 +9900", "2 Jan 06 15:04:05 Z",
	}
	return p.now.Format(layouts[p.IntN(len(layouts))])
}

func (p oddPoster) post(n int) string {
	const absent = "-"
	id := fmt.Sprintf("<%d@odd.example>", n)
	fields := [][2]string{
		{"From", p.usually("pat@example.org", "Pat <pat@example.org>", "pat@example.org (Caf\xe9)", "@", "pat@host", `"A, B" <a@b.c>`)},
		{"Newsgroups", p.usually("local.test", "local.test, local.none", "local.test,\n local.none", "local.test,", ",local.test", "local.test local.none")},
		{"Subject", p.usually("s", "", "caf\xe9\tb", "cmsg cancel <x@y>", "a\n b", "a\n \n b", "\x1b$B", strings.Repeat("s", 980))},
		{"Message-ID", p.usually(absent, id, "", id+" ", id+"\n ", id+" (mine)", strings.Replace(id, "odd.example", "[10.0.0.1]", 1))},
		{"Date", p.usually(absent, p.date(), p.date(), p.date(), "")},
		{"Injection-Date", p.usually(absent, absent, p.date())},
		{"Expires", p.usually(absent, p.date(), "", "never")},
		{"Path", p.usually(absent, "not-for-mail", "a!b", "", "a b", "a!\n b")},
		{"Keywords", p.usually(absent, "", "a, b")},
		{"References", p.usually(absent, "", "<a@b>\n\t<c@d>", "junk")},
		{"Followup-To", p.usually(absent, "poster", "local.test", "local.none", "")},
		{"Distribution", p.usually(absent, "world", "", "a, b", ",", ",a", "a,,b", "!a")},
		{"Supersedes", p.usually(absent, "", "<old@odd.example>", "<old@odd.example> <older@odd.example>")},
		{"Control", p.usually(absent, absent, "", "cancel <old@odd.example>", "CANCEL  <old>")},
		{"Lines", p.usually(absent, "1", "-1", "many", "")},
		{"Sender", p.usually(absent, "x", "")},
		{".Dotted", p.usually(absent, absent, "x")},
	}
	for range 2 {
		if p.IntN(4) == 0 {
			fields = append(fields, fields[p.IntN(len(fields))])
		}
	}
	p.Shuffle(len(fields), func(i, j int) { fields[i], fields[j] = fields[j], fields[i] })
	var text strings.Builder
	for _, f := range fields {
		if f[1] != absent {
			name := p.usually(f[0], strings.ToLower(f[0]), strings.ToUpper(f[0]))
			text.WriteString(name + p.usually(": ", ":", ":\t", ":  ", ":\n ", ": \n\t") + f[1] + "\n")
		}
	}
	return text.String() + "\n" + p.usually("Text.\n", ".\n", "\n", "a\rb\n", "\xff\n", strings.Repeat("x", 5000)+"\n")
}

func TestINNTakesEveryPostThatIsAccepted(t *testing.T) {
	const posts = 3000
	home, _ := twoSites(t, `cancels = "unlocked"`)
	poster := home.dial()
	peer := startINN(t, 0, "local.test").feeder()
	odd := oddPoster{rand.New(rand.NewPCG(1, 0)), time.Now().UTC()}
	var accepted, refused int
	for n := 0; n < posts && refused < 10; n++ {
		text := odd.post(n)
		reply := poster.Submit(text, "")
		if !strings.HasPrefix(reply, "240") {
			continue
		}
		accepted++
		id := strings.Fields(reply)[1]
		served := poster.Fetch("ARTICLE "+id, "220")
		peer.Expect("IHAVE "+id, "335")
		peer.Write(tc.Wire(served))
		if verdict := peer.Line(); !strings.HasPrefix(verdict, "235") {
			refused++
			t.Errorf("INN says %q to %.900q", verdict, served)
		}
	}
	if accepted < posts/4 {
		t.Errorf("only %d of %d posts were accepted", accepted, posts)
	}
}

func TestAFeedIsJudgedAsINNJudgesIt(t *testing.T) {
	home, _ := twoSites(t, "")
	ours, theirs := home.dial(), startINN(t, 0, "local.test").feeder()
	date := "Date: " + time.Now().UTC().Format("2 Jan 2006 15:04")
	for i, c := range []struct {
		field, body string
		onlyWeTake  bool // as docs/nntp.md lists
	}{
		{field: date + ":05 0000"},
		{field: date + `:05 "GMT"`},
		{field: date + ":60 +0000"},
		{field: date + ":05"},
		{field: date + ":05 MET DST"},
		{field: date + ":05 GMT+1"},
		{field: date + ":05 +0100 +0100"},
		{field: date + ":05 [GMT]"},
		{field: date + ":05 +01:00"},
		{field: date + ":05 +00100"},
		{field: "Date: tomorrow"},
		{field: "Keywords: "},
		{field: "X-Text: a\x00b"},
		{field: "Subject: s", body: "a\x00b", onlyWeTake: true},
		{field: "Subject: s", body: "a\rb"},
		{field: "Keywords:a", onlyWeTake: true},
		{field: "Date: " + time.Now().UTC().Format(time.ANSIC), onlyWeTake: true},
	} {
		id := fmt.Sprintf("<%d@feed.example>", i)
		takes := func(server *tc.Conn) bool {
			server.Expect("IHAVE "+id, "335")
			server.Write(tc.Wire(tc.Article(id, "local.test", c.body, c.field)))
			return strings.HasPrefix(server.Line(), "235")
		}
		if we, they := takes(ours), takes(theirs); we != (they || c.onlyWeTake) || they && c.onlyWeTake {
			t.Errorf("%+q: we take it: %v; INN takes it: %v", []string{c.field, c.body}, we, they)
		}
	}
}
