package filter

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"
)

// docs/filters.md describes the protocol.

const maxLine = 4096

// A violation is a breach of the protocol.
type violation string

func (v violation) Error() string { return string(v) }

// A reply is the line with which a filter server ends its turn.
type reply struct {
	verb   string
	serial string
	reason string
	// unanswered is why one of its questions got a no that may be untrue.
	unanswered error
}

func parseReply(line string) (r reply) {
	r.verb, line, _ = strings.Cut(line, " ")
	r.serial, line, _ = strings.Cut(line, " ")
	r.reason = strings.TrimSpace(line)
	return r
}

var actions = map[string]Action{"show": Show, "hide": Hide, "reject": Reject}

// The verbs of a reply that gives no verdict.
const (
	verbDefer = "defer"
	verbFail  = "fail"
)

// launch starts a filter server, and waits until it is ready. With no host, its questions all get a no.
func launch(ctx context.Context, c command, why purpose, host *Host, log *slog.Logger) (*process, error) {
	p, err := spawn(c, why, log)
	if err != nil {
		return nil, err
	}
	stopWatching := context.AfterFunc(ctx, p.kill)
	defer stopWatching()

	line, _, err := p.listen(host, time.Now().Add(c.patience()))
	switch r := parseReply(line); {
	case err != nil:
	case line == "ready":
		return p, nil
	case r.verb == verbFail:
		err = violation(fmt.Sprintf("it says %q", r.reason))
	default:
		err = violation(fmt.Sprintf(`it wrote %.100q in place of "ready"`, line))
	}
	return nil, fmt.Errorf("the filter does not load: %w", p.abandon(err, c.patience()))
}

// show hands the process an article, and returns its reply. After an error the process is gone.
//
// Nothing interrupts it: that would cost the filter its state, or have it count the article twice.
func (p *process) show(a *Article, host *Host, timeout time.Duration) (reply, error) {
	p.serial++
	serial := strconv.FormatUint(p.serial, 10)
	deadline := time.Now().Add(timeout)
	err := p.send(deadline, "article "+serial+" "+string(a.Source)+" "+a.ID, a.Header, []byte("\r\n"), a.Body)
	if err != nil {
		return reply{}, p.abandon(err, timeout)
	}
	line, unanswered, err := p.listen(host, deadline)
	if err != nil {
		return reply{}, p.abandon(err, timeout)
	}

	// The serial keeps a stray line from passing for the verdict on a later article.
	r := parseReply(line)
	_, isVerdict := actions[r.verb]
	if r.serial != serial || !isVerdict && r.verb != verbDefer && r.verb != verbFail {
		return reply{}, p.abandon(violation(fmt.Sprintf("it wrote %.100q, which is no reply to article %s", line, serial)), timeout)
	}
	p.replied.Store(true)
	r.unanswered = unanswered
	return r, nil
}

// listen answers the process's questions, and returns its first line that is not one.
func (p *process) listen(host *Host, deadline time.Time) (line string, unanswered, err error) {
	for {
		if line, err = p.readLine(deadline); err != nil {
			return "", nil, err
		}
		verb, name, _ := strings.Cut(line, " ")
		question := questions[verb]
		if question == nil {
			return line, unanswered, nil
		}
		text, yes, trouble := host.answer(question, name, time.Until(deadline)/2)
		if trouble != nil {
			unanswered = fmt.Errorf("its question %.300q has no answer for now: %w", line, trouble)
		}
		word := "no"
		if yes {
			word = "yes"
		}
		if err := p.send(deadline, word, text); err != nil {
			return "", nil, err
		}
	}
}

// send writes a line that ends in the size of some bytes, and then those.
func (p *process) send(deadline time.Time, words string, pieces ...[]byte) error {
	if err := p.requests.SetWriteDeadline(deadline); err != nil {
		return err
	}
	size := 0
	for _, piece := range pieces {
		size += len(piece)
	}
	_, _ = fmt.Fprintln(p.writer, words, size) // Flush reports any error
	for _, piece := range pieces {
		_, _ = p.writer.Write(piece)
	}
	return p.writer.Flush()
}

func (p *process) readLine(deadline time.Time) (string, error) {
	if err := p.replies.SetReadDeadline(deadline); err != nil {
		return "", err
	}
	line, err := p.reader.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		return "", violation(fmt.Sprintf("it wrote a line of more than %d bytes, which begins %.100q", maxLine, line))
	}
	return strings.TrimRight(string(line), " \r\n"), err
}
