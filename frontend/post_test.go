package frontend_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestPostGainsTheInjectionFields(t *testing.T) {
	_, c := connect(t)
	head := c.Fetch("HEAD "+c.Post("local.test", "hello"), "221")
	want := `^Path: mit!\.POSTED!not-for-mail\nFrom: .*\nNewsgroups: local.test\nSubject: A test\n` +
		`Injection-Date: .* \+0000\nDate: .* \+0000\nMessage-ID: <\w+@mit>\nInjection-Info: mit.*\nXref: mit local.test:1\n$`
	if !regexp.MustCompile(want).MatchString(head) || strings.Contains(head, "127.") {
		t.Errorf("head:\n%s", head)
	}
}

func TestPostKeepsItsOwnIDAndDate(t *testing.T) {
	_, c := connect(t)
	date := "Date: " + time.Now().Add(-time.Hour).Format(time.RFC1123Z)
	references := "References: <0@example.org>" + strings.Repeat("\n <a.long.reference@example.org>", 100)
	post := tc.Proto("local.test, local.other", "hello", "Message-ID: "+id(1), date, references)
	c.Submit(post, "240 "+id(1)+" ")
	head := c.Fetch("HEAD "+id(1), "221")
	if !strings.Contains(head, date+"\n"+references+"\n") || strings.Contains(head, "Injection-Date") || !strings.HasSuffix(head, "local.other:1\n") {
		t.Errorf("head:\n%s", head)
	}
	c.Submit(post, "441 435 Duplicate")
}

func TestBadPostsAreRefusedWithTheReason(t *testing.T) {
	site, c := connect(t)
	site.AddGroups("local.announce n", "local.moderated m")
	for reason, post := range map[string]string{
		"is not a name, a colon and a value": "From: a@b\nno colon\n\nx\n",
		"no empty line":                      "From: a@b\n",
		"Message-ID is malformed":            tc.Proto("local.test", "x", "Message-ID: <no-at>"),
		"no From":                            tc.Proto("local.test", "x", "From"),
		"no Subject":                         tc.Proto("local.test", "x", "Subject: "),
		"no Newsgroups":                      tc.Proto("", "x"),
		"no such newsgroup":                  tc.Proto("nowhere", "x"),
		"takes no posts":                     tc.Proto("local.test,local.announce", "x"),
		"is moderated":                       tc.Proto("local.moderated", "x"),
		"From with an address":               tc.Proto("local.test", "x", "From: @"),
		"Followup-To is neither":             tc.Proto("local.test", "x", "Followup-To: nowhere"),
		"NNTP-Posting-Host shows":            tc.Proto("local.test", "x", "NNTP-Posting-Host: a"),
		"X-Trace shows":                      tc.Proto("local.test", "x", "X-Trace: a"),
		"X-Complaints-To shows":              tc.Proto("local.test", "x", "X-Complaints-To: a@b"),
		"Distribution does not":              tc.Proto("local.test", "x", "Distribution: ,"),
		"is empty":                           tc.Proto("local.test", ""),
		"NUL":                                tc.Proto("local.test", "\x00"),
		"bare CR":                            tc.Proto("local.test", "x", "X: a\rb"),
		"Subject twice":                      tc.Proto("local.test", "x", "subject: again"),
		"longer than 998":                    tc.Proto("local.test", "x", "X: "+strings.Repeat("x", 996)),
		"header is larger":                   tc.Proto("local.test", "x", "Subject: "+strings.Repeat("x", 120_000)),
		"posted before":                      tc.Proto("local.test", "x", "Injection-Info: elsewhere"),
		"not a date":                         tc.Proto("local.test", "x", "Date: today"),
		"too old":                            tc.Proto("local.test", "x", "Date: 1 Jan 2001 00:00 GMT"),
		"in the future":                      tc.Proto("local.test", "x", "Date: 1 Jan 2201 00:00 GMT"),
	} {
		if reply := c.Submit(post, "441 "); !strings.Contains(reply, reason) {
			t.Errorf("got %q, want %q", reply, reason)
		}
	}
	if n := site.Objects(); n != 0 {
		t.Errorf("%d objects were stored", n)
	}
}

func TestPostTypedByHand(t *testing.T) {
	_, c := connect(t)
	c.Write("post\n")
	c.Want("340")
	c.Write(tc.Proto("local.test", "..dot\nline") + ".\n")
	c.ExpectBlock("BODY "+strings.Fields(c.Want("240"))[1], "222", ".dot\nline\n")
}

func TestDroppedPostLeavesNothing(t *testing.T) {
	site, c := connect(t)
	post := tc.Proto("local.test", "whole", "Message-ID: "+id(1))
	c.Expect("POST", "340")
	c.Write(strings.TrimSuffix(tc.Wire(post), ".\r\n"))
	c.Close()
	site.Dial().Submit(post, "240")
	if n := site.Objects(); n != 1 {
		t.Errorf("%d objects", n)
	}
}

func TestAPostIsMendedSoThatPeersTakeIt(t *testing.T) {
	_, c := connect(t)
	now := time.Now().UTC()
	c.Submit("From:a@b\nNewsgroups:\tlocal.test\nSubject: a\n \n  b\nKeywords:\nControl: \nSupersedes:\nFollowup-To: poster\n"+
		"Message-ID:\n "+id(1)+"\nDate: "+now.Format(time.ANSIC)+"\n\nx\n", "240 "+id(1))
	want := "\nFrom: a@b\nNewsgroups: local.test\nSubject: a\n  b\nFollowup-To: poster\nMessage-ID: " + id(1) + "\nDate: " + now.Format(time.RFC1123Z) + "\n"
	if head := c.Fetch("HEAD "+id(1), "221"); !strings.Contains(head, want) {
		t.Errorf("head:\n%s", head)
	}
	c.Post("local.test", "x", "Date: ", "Message-ID: ")
}

func TestARowThatIsCutKeepsTheFirstAndTheLastReferences(t *testing.T) {
	_, c := connect(t)
	references := "References: <first@x>" + strings.Repeat("\n <a.long.reference@example.org>", 400) + "\n <last@x>"
	row := strings.Split(c.Fetch("OVER "+c.Post("local.test", "x", references), "224"), "\t")
	if !regexp.MustCompile(`^<first@x>( <a.long.reference@example.org>){200,300} <last@x>$`).MatchString(row[5]) {
		t.Errorf("got %q", row[5])
	}
	c.Fetch("NEWGROUPS 20161231 235960 GMT", "231")
}
