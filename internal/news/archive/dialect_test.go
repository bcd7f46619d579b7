package archive

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const mailFrame = "From pat@example.edu Mon Jan  3 10:00:00 2005\n"

func quoted(text string) (result string) {
	for line := range strings.Lines(text) {
		if needsQuote([]byte(line)) {
			line = ">" + line
		}
		result += line
	}
	return result
}

// A dialect writes one message of a mailbox, and returns the header that it has there.
type dialect func(header, body string) (entry, written string)

var dialects = map[string]dialect{
	"mboxrd": func(header, body string) (string, string) {
		return mailFrame + header + "\n" + quoted(body) + "\n", header
	},
	"mboxcl2": func(header, body string) (string, string) {
		header += fmt.Sprintf("Content-Length: %d\n", len(body))
		return mailFrame + header + "\n" + body + "\n", header
	},
	"thunderbird": func(header, body string) (string, string) {
		header = "X-Mozilla-Status: 0001\n" + header
		deleted := "From - Mon Jan 03 10:00:00 2005\nX-Mozilla-Status: 0009\n\ngone\n\n"
		return dos(deleted + "From - Mon Jan 03 10:00:00 2005\n" + header + "\n" + quoted(body) + "\n"), header
	},
	"deja": func(header, body string) (string, string) {
		return "From -1234567890123456789\n" + header + "\n" + body + "\n", header
	},
	"ours": func(header, body string) (string, string) {
		header += "X-Mozilla-Status: 0009\nContent-Length: 0\n"
		var entry bytes.Buffer
		_ = WriteMbox(&entry, []byte(dos(header+"\n"+body)))
		return entry.String(), header
	},
}

func TestEachDialectGivesBackWhatWentIn(t *testing.T) {
	lines := rapid.SampledFrom([]string{
		"text\n", "\n", mailFrame, "From 10:30 until noon\n", "From here\n", ">From here\n", ">>From here\n", "Place: room 12\n", "#! rnews 5\n",
	})
	for name, write := range dialects {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			var mailbox string
			var want []string
			for i, some := range rapid.SliceOfN(rapid.SliceOfN(lines, 1, 8), 1, 5).Draw(t, "bodies") {
				body := strings.Join(some, "")
				if name == "mboxcl2" { // with no bare "From ", it could as well be mboxcl, which quotes
					body += "From me\n"
				}
				entry, header := write(fmt.Sprintf("Subject: %d\n", i), body)
				mailbox += entry
				want = append(want, dos(header+"\n"+body))
			}
			got := slices.DeleteFunc(read(strings.NewReader(mailbox)), func(item string) bool { return strings.HasSuffix(item, errDeleted.Error()) })
			if !slices.Equal(got, want) {
				t.Errorf("%q\n got %q\nwant %q", mailbox, got, want)
			}
		}))
	}
}

func TestAMailboxThatIsCutWithinALineGivesNoPartOfAnArticle(t *testing.T) {
	for name, write := range dialects {
		entry, header := write("Subject: a\n", "one\n\ntwo\n")
		mailbox := entry + entry
		for size := len(entry) + len(mailFrame); size < len(mailbox); size++ {
			if mailbox[size-1] == '\n' {
				continue
			}
			got := items(mailbox[:size])
			partial := func(it Item) bool { return it.Fault == nil && string(it.Wire) != dos(header+"\none\n\ntwo\n") }
			if !slices.ContainsFunc(got, Item.Unread) || slices.ContainsFunc(got, partial) {
				t.Errorf("%s, cut to %q: %+v", name, mailbox[:size], got)
			}
		}
	}
}
