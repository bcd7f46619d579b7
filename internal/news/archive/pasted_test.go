package archive

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestAFrameInABodyNeverCutsItsMessageSilently(t *testing.T) {
	const (
		gitFrame = "From 0123456789abcdef0123456789abcdef01234567 Mon Sep 17 00:00:00 2001\n"
		a        = "From: x@y\nMessage-ID: <a@y>\n\na\n"
		b        = "From: x@y\nMessage-ID: <b@y>\n\nb\n"
		patch    = "\n" + gitFrame + "From: p@y\nMessage-ID: <p@y>\nSubject: [PATCH]\n\n>From diff\n"
		mail     = "\n" + mailFrame + "From: bob@y\nSubject: hi\n\nMessage-ID: <in@body>\n"
		early    = "From: x@y\nArticle-I.D.: b.642\n\nb\n"
		unnamed  = "Received: by y\nFrom: x@y\n\nc\n"
		first    = mailFrame + a
		next     = "\n" + mailFrame
	)
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"a patch":            {first + patch + next + b, []string{dos(a+patch) + pastedMend, dos(b)}},
		"a patch, at last":   {first + patch, []string{dos(a+patch) + pastedMend}},
		"a mail":             {first + mail + next + b, []string{dos(a+mail) + pastedMend, dos(b)}},
		"a mail, at last":    {dos(first + mail), []string{dos(a+mail) + pastedMend}},
		"a file of patches":  {gitFrame + a + "\n" + gitFrame + b, []string{dos(a), dos(b)}},
		"early B News":       {first + next + early, []string{dos(a), dos(early)}},
		"one that has no ID": {first + next + unnamed + next + b, []string{dos(a), "7: " + doubtEnd(1).Error(), dos(b)}},
		"a deleted one":      {first + next + "X-Mozilla-Status: 0009\n\nc\n", []string{dos(a), "7: it is marked as deleted"}},
		"after a length":     {mailFrame + "Content-Length: 2\n" + a + next + unnamed, []string{dos("Content-Length: 2\n" + a), dos(unnamed)}},
	} {
		if got := read(iotest.OneByteReader(strings.NewReader(c.file))); !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, c.want)
		}
	}
	if !slices.ContainsFunc(items(first+next+unnamed), Item.Unread) {
		t.Error("a message whose end is in doubt does not fail the import")
	}
}
