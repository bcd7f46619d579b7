package filter

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/usenetdht/usenetdht/internal/base/child"
)

const (
	maxRunning   = 16
	maxReasonLen = 200
	noReason     = "this site's filter objects"
)

// The exit statuses of a verdict. They are not 1 or 2, which a program that crashes would give.
const (
	exitHide   = 10
	exitReject = 11
)

// A Program is an outside filter. It is run for each article, which it reads from
// its input. No part of an article is in its arguments or its environment.
type Program struct {
	path    string
	timeout time.Duration
	running *semaphore.Weighted
}

// NewProgram returns a Program, or nil if path is "".
func NewProgram(path string, timeout time.Duration) (*Program, error) {
	if path == "" {
		return nil, nil
	}
	found, err := exec.LookPath(path)
	if err != nil {
		return nil, fmt.Errorf("filter_program: %w", err)
	}
	return &Program{found, timeout, semaphore.NewWeighted(maxRunning)}, nil
}

// A Source is how an article came. It is the program's one argument.
type Source string

// The sources.
const (
	Posted    Source = "post"
	Fed       Source = "feed"
	Imported  Source = "import"
	Announced Source = "cluster" // from another site
)

// toldOfHiding reports whether an article that is not to be shown is refused, so that its sender knows.
func (s Source) toldOfHiding() bool { return s == Posted || s == Imported }

// Judge runs the program on an article's text.
func (p *Program) Judge(ctx context.Context, source Source, text []byte) (Verdict, error) {
	if err := p.running.Acquire(ctx, 1); err != nil {
		return Verdict{}, err
	}
	defer p.running.Release(1)
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()

	output := child.Head{Limit: maxReasonLen}
	cmd := child.Command(ctx, p.path, string(source))
	cmd.Stdin = bytes.NewReader(text)
	cmd.Stdout = &output
	cmd.Stderr = os.Stderr
	cmd.WaitDelay = time.Second
	err := cmd.Run()

	reason, _, _ := strings.Cut(output.String(), "\n")
	reason = cmp.Or(strings.TrimSpace(reason), noReason)
	switch status := cmd.ProcessState.ExitCode(); {
	case status == 0:
		return Verdict{}, nil
	case status == exitHide:
		return Verdict{Hide, reason}, nil
	case status == exitReject:
		return Verdict{Reject, reason}, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return Verdict{}, fmt.Errorf("the filter program took longer than %v", p.timeout)
	}
	return Verdict{}, fmt.Errorf("the filter program failed: %w", err)
}
