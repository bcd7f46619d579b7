// Package child runs an operator's program, which may hang, start others, or write without end.
package child

import (
	"context"
	"os/exec"
	"syscall"
)

// Command is [exec.CommandContext] for a program whose children are killed with it.
func Command(ctx context.Context, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// A Head keeps the first Limit bytes that are written to it.
type Head struct {
	Limit int
	text  []byte
}

func (h *Head) Write(b []byte) (int, error) {
	h.text = append(h.text, b[:min(len(b), h.Limit-len(h.text))]...)
	return len(b), nil
}

func (h *Head) String() string { return string(h.text) }
