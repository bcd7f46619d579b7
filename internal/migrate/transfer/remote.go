package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/archive"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// maxListLines is several times the number of groups that there have ever been.
const maxListLines = 2_000_000

// A refusal is a reply that a new connection will not change.
type refusal struct {
	command string
	nntp.Reply
}

func (r refusal) Error() string {
	hint := map[int]string{480: "; log in with --user", 483: "; give --tls or --starttls"}[r.Code]
	return fmt.Sprintf("the server answered %s with %.200q%s", r.command, r.Reply, hint)
}

// A hiccup is trouble with the server that a new connection may get past.
type hiccup struct{ error }

func (h hiccup) Unwrap() error { return h.error }

// expect reads the reply to a command.
func (r *remote) expect(command string, code int) (nntp.Reply, error) {
	reply, err := r.Reply()
	switch {
	case err != nil:
		return reply, hiccup{plainly(err)}
	case reply.Code == code:
		return reply, nil
	case reply.Code <= 400: // a success of another kind may have a block, and then we are out of step
		return reply, hiccup{errors.New(refusal{command, reply}.Error())}
	}
	return reply, refusal{command, reply}
}

func (r *remote) ask(command string, code int) (nntp.Reply, error) {
	r.Line(command)
	_ = r.Flush() // reading fails too, and may learn why
	return r.expect(command, code)
}

// lines asks for a list. Of a very long line, use sees only the start.
func (r *remote) lines(command string, code int, use func(line string)) error {
	if _, err := r.ask(command, code); err != nil {
		return err
	}
	r.Widen()
	for range maxListLines {
		line, err := r.ReadLine()
		if err != nil && !errors.Is(err, nntp.ErrLineTooLong) {
			return hiccup{plainly(err)}
		}
		if line == "." {
			return nil
		}
		use(strings.TrimPrefix(line, "."))
	}
	return fmt.Errorf("the server's reply to %s has more than %d lines", command, maxListLines)
}

// selectGroup returns the group's marks.
func (r *remote) selectGroup(name string) (article.Range, error) {
	reply, err := r.ask("GROUP "+name, 211)
	var (
		count uint64
		marks article.Range
	)
	if err != nil {
		return marks, err
	}
	if _, err := fmt.Sscanf(reply.Text, "%d %d %d", &count, &marks.Low, &marks.High); err != nil || marks.High>>63 != 0 {
		return marks, refusal{"GROUP " + name, reply}
	}
	r.group = name
	return marks, nil
}

// article reads the reply to ARTICLE. A fault is the article's own, and leaves the connection in step.
func (r *remote) article() (wire []byte, fault, err error) {
	_, err = r.expect("ARTICLE", 220)
	if no, refused := errors.AsType[refusal](err); refused && !slices.Contains([]int{412, 480, 483}, no.Code) {
		return nil, no, nil
	} else if err != nil {
		return nil, nil, err
	}
	var text boundedText
	switch err := r.ReadBlock(&text, nntp.CRLF); {
	case errors.Is(err, archive.ErrTooLarge) || errors.Is(err, nntp.ErrLoneDot):
		return nil, err, nil
	case err != nil:
		return nil, nil, hiccup{plainly(err)}
	case text.Len() == 0: // its spool has failed it
		return nil, refusal{"ARTICLE", nntp.Reply{Code: 220, Text: "and no text"}}, nil
	}
	return text.Bytes(), nil, nil
}

type boundedText struct{ bytes.Buffer }

func (t *boundedText) Write(b []byte) (int, error) {
	if t.Len()+len(b) > archive.MaxSize {
		return 0, archive.ErrTooLarge
	}
	return t.Buffer.Write(b)
}
