package transfer

import (
	"bytes"
	"cmp"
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
	return marks, nil
}

// A row is an article that a server lists. Its ID may be missing or malformed.
type row struct {
	number uint64
	id     string
}

// listings are the commands that give the numbers and Message-IDs in a range, the commonest first.
var listings = []struct {
	command   string
	code      int
	separator string
	column    int
}{{"XOVER", 224, "\t", 4}, {"OVER", 224, "\t", 4}, {"XHDR Message-ID", 221, " ", 1}}

// rows returns the first articles in a range of the selected group, in order.
func (r *remote) rows(span article.Range, limit int) (rows []row, err error) {
	keepFirst := func() {
		slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.number, b.number) })
		rows = slices.CompactFunc(rows, func(a, b row) bool { return a.number == b.number })
		rows = rows[:min(len(rows), limit)]
	}
	l := listings[r.listing]
	err = r.lines(fmt.Sprintf("%s %d-%d", l.command, span.Low, span.High), l.code, func(line string) {
		fields := append(strings.SplitN(line, l.separator, l.column+2), make([]string, l.column)...)
		if number, ok := article.ParseNumber(fields[0]); ok && span.Low <= number && number <= span.High {
			rows = append(rows, row{number, strings.Clone(strings.TrimSpace(fields[l.column]))})
		}
		if len(rows) == 2*limit {
			keepFirst()
		}
	})
	switch no, refused := errors.AsType[refusal](err); {
	case refused && (no.Code == 420 || no.Code == 423): // an empty range
		return nil, nil
	case refused && no.Code >= 500 && r.listing+1 < len(listings):
		r.listing++
		return r.rows(span, limit)
	case refused:
		r.listing = 0 // it may only have been busy
	}
	keepFirst()
	return rows, err
}

// article reads the reply to ARTICLE. A fault is the article's own, and leaves the connection in step.
func (r *remote) article() (wire []byte, fault, err error) {
	_, err = r.expect("ARTICLE", 220)
	if no, refused := errors.AsType[refusal](err); refused && !slices.Contains([]int{412, 480, 483, 502}, no.Code) {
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
