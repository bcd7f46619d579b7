package compat

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A transcript is commands, and what a server answered. In its file each command is
// on a line, and the lines of the answer come after it, indented and quoted as in Go.
type transcript []exchange

type exchange struct {
	command string
	answer  []string
}

// ask sends a command. Of the status line it keeps the code and the arguments, since the rest is free text.
func ask(c *tc.Conn, command string) exchange {
	status := strings.Fields(c.Ask(command))
	kept, hasBlock := 1, false
	switch status[0] {
	case "211":
		kept, hasBlock = 5, strings.HasPrefix(command, "LISTGROUP")
	case "220", "221", "222":
		kept, hasBlock = 3, true
	case "223":
		kept = 3
	case "215", "224", "225", "230", "231":
		hasBlock = true
	}
	e := exchange{command, []string{strings.Join(status[:kept], " ")}}
	if hasBlock {
		for line := range strings.Lines(c.Block()) {
			e.answer = append(e.answer, strings.TrimSuffix(line, "\n"))
		}
	}
	return e
}

func (tr transcript) String() string {
	var text strings.Builder
	for _, e := range tr {
		fmt.Fprintln(&text, e.command)
		for _, line := range e.answer {
			fmt.Fprintf(&text, "\t%q\n", line)
		}
	}
	return text.String()
}

func readTranscript(t *testing.T, path string) transcript {
	t.Helper()
	var tr transcript
	for line := range strings.Lines(readFile(t, path)) {
		quoted, isAnswer := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "\t")
		if !isAnswer {
			tr = append(tr, exchange{command: quoted})
			continue
		}
		answer, err := strconv.Unquote(quoted)
		tc.Must(t, err)
		last := &tr[len(tr)-1]
		last.answer = append(last.answer, answer)
	}
	return tr
}

// replay expects a server to give the same answers.
func (tr transcript) replay(t *testing.T, c *tc.Conn) {
	t.Helper()
	if len(tr) == 0 {
		t.Fatal("there is nothing to replay")
	}
	for _, want := range tr {
		got := ask(c, want.command)
		if !slices.Equal(got.answer, want.answer) {
			t.Fatalf("at %s, the answer is now:\n%.3000s\nbut the release gave:\n%.3000s", c.Socket.RemoteAddr(), transcript{got}, transcript{want})
		}
	}
}

func (e exchange) entersGroup() bool { return strings.HasPrefix(e.command, "GROUP ") }

// in returns the part of the transcript from entering a group until entering the next.
func (tr transcript) in(group string) transcript {
	rest := tr[slices.IndexFunc(tr, func(e exchange) bool { return e.command == "GROUP "+group }):]
	if next := slices.IndexFunc(rest[1:], exchange.entersGroup); next >= 0 {
		return rest[:1+next]
	}
	return rest
}

// only returns the exchanges whose command begins with one of the prefixes.
func (tr transcript) only(prefixes ...string) transcript {
	return slices.DeleteFunc(slices.Clone(tr), func(e exchange) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(e.command, prefix) })
	})
}

// marks returns the water marks in the answer to GROUP.
func (e exchange) marks(t *testing.T) (low, high int) {
	t.Helper()
	var count int
	_, err := fmt.Sscanf(e.answer[0], "211 %d %d %d", &count, &low, &high)
	tc.Must(t, err)
	return low, high
}
