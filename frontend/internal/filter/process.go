package filter

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// A purpose is why a filter server is started. It is the program's one argument.
type purpose string

const (
	toServe purpose = "serve"
	toCheck purpose = "check"
)

// guardScript kills its process group when its input ends, which it does however the node
// dies. The filter's input has ended too, so that gets a moment to save its state.
const guardScript = `trap '' HUP INT TERM; read -r line; sleep 2; kill -s KILL 0`

// A process is one run of a filter server, with all its children.
type process struct {
	cmd      *exec.Cmd
	requests *os.File
	replies  *os.File
	writer   *bufio.Writer
	reader   *bufio.Reader
	remarks  *remarks

	kill   func()
	exited chan struct{}         // closed when nothing of it is left
	fault  atomic.Pointer[error] // for which it was killed

	serial  uint64      // of the latest article
	replied atomic.Bool // to any article
}

func spawn(c command, why purpose, log *slog.Logger) (*process, error) {
	input, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer closeAll(input)
	replies, output, err := os.Pipe()
	if err != nil {
		closeAll(requests)
		return nil, err
	}
	defer closeAll(output)

	p := &process{
		cmd:      exec.Command(c.args[0], append(slices.Clone(c.args[1:]), string(why))...),
		requests: requests,
		replies:  replies,
		writer:   bufio.NewWriterSize(requests, 64<<10),
		reader:   bufio.NewReaderSize(replies, maxLine),
		remarks:  &remarks{log: log},
		exited:   make(chan struct{}),
	}
	p.cmd.Env = append(os.Environ(), c.env...)
	p.cmd.Stdin = input
	p.cmd.Stdout = output
	p.cmd.Stderr = p.remarks
	p.cmd.WaitDelay = 200 * time.Millisecond // its children may hold standard error open
	if err := p.start(); err != nil {
		closeAll(requests, replies)
		return nil, err
	}
	return p, nil
}

func (p *process) start() error {
	group, dismissGuard := startGuard()
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
	if err := p.cmd.Start(); err != nil {
		dismissGuard()
		return err
	}
	if group == 0 {
		group = p.cmd.Process.Pid
	}
	p.kill = sync.OnceFunc(func() { // once, since the group's number may later be another's
		_ = syscall.Kill(-group, syscall.SIGKILL)
		_ = p.cmd.Process.Kill() // it may have left the group
	})
	go func() {
		_ = p.cmd.Wait() // ending reports the state
		p.kill()
		dismissGuard()
		close(p.exited)
	}()
	return nil
}

// startGuard returns a new process group that cannot outlive the node, or 0 if there is
// no shell. That is so in the container image, where nothing outlives the node anyway.
func startGuard() (group int, dismiss func()) {
	guard := exec.Command("/bin/sh", "-c", guardScript)
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := guard.StdinPipe(); err != nil { // it stays open until Wait
		return 0, func() {}
	}
	if err := guard.Start(); err != nil {
		return 0, func() {}
	}
	return guard.Process.Pid, func() {
		_ = guard.Process.Kill()
		_ = guard.Wait()
	}
}

// stop ends the process's input, and gives it some time to save its state.
func (p *process) stop(ctx context.Context, patience time.Duration) {
	closeAll(p.requests)
	select {
	case <-p.exited:
	case <-time.After(patience):
	case <-ctx.Done():
	}
	p.end()
}

// end kills the process, and frees what it holds.
func (p *process) end() {
	p.kill()
	<-p.exited
	closeAll(p.requests, p.replies)
}

// abandon ends a process that has broken the protocol or its pipes, and returns what went wrong.
func (p *process) abandon(err error, limit time.Duration) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = violation(fmt.Sprint("it gave no answer in ", limit))
	}
	if _, alive := errors.AsType[violation](err); alive {
		p.fault.Store(&err)
	} else {
		select { // it is probably on its way out, with a status that tells why
		case <-p.exited:
		case <-time.After(time.Second):
		}
	}
	p.end()
	return p.ending()
}

// ending says why a process has exited.
func (p *process) ending() error {
	if fault := p.fault.Load(); fault != nil {
		return *fault
	}
	if last := p.remarks.last(); last != "" {
		return fmt.Errorf("it ended (%v), and last said %q", p.cmd.ProcessState, last)
	}
	return fmt.Errorf("it ended (%v)", p.cmd.ProcessState)
}

func (p *process) alive() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// closeAll closes pipes, which have nothing to flush.
func closeAll(pipes ...*os.File) {
	for _, pipe := range pipes {
		_ = pipe.Close()
	}
}
