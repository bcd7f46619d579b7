//go:build deploy

package deploytest

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
)

const (
	checkout = "../../.."
	// patience is for any one condition, on a machine that has other work too.
	patience = 2 * time.Minute
	// lifetime is less than the Makefile's -timeout, which would skip the cleanups.
	lifetime = 25 * time.Minute
)

// running ends on an interrupt or after the lifetime. Then each test fails, and cleans up.
var running context.Context

func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == clientArgument {
		serveClient()
		return
	}
	interruptible, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	bounded, cancel := context.WithTimeout(interruptible, lifetime)
	defer cancel()
	running = bounded
	m.Run()
	if err := removeImage(); err != nil {
		panic(err)
	}
}

func uniqueName() string { return "usenetdht-test-" + strings.ToLower(rand.Text()[:8]) }

// try runs a command to its end, and returns its standard output.
func try(ctx context.Context, command ...string) (string, error) {
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stderr, cmd.WaitDelay = &complaints, 10*time.Second
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%q: %w\n%s%s", command, err, output, &complaints)
	}
	return strings.TrimSpace(string(output)), err
}

func run(t *testing.T, command ...string) string {
	t.Helper()
	output, err := try(running, command...)
	if err != nil {
		t.Fatal(err)
	}
	return output
}

// finally runs a command when the test ends, however it ends. After a failure it shows the output.
func finally(t *testing.T, command ...string) {
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		if output, err := try(ctx, command...); err != nil {
			t.Error(err)
		} else if t.Failed() {
			t.Logf("%q\n%s", command, output)
		}
	})
}

// eventually repeats a check until it passes, and otherwise fails with its last complaint.
func eventually(t *testing.T, what string, check func() error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(running, patience)
	defer cancel()
	for err := check(); err != nil; err = check() {
		if !pace.Sleep(ctx, 500*time.Millisecond) {
			t.Fatalf("gave up waiting until %s: %v", what, err)
		}
	}
}

func succeeds(command ...string) func() error {
	return func() error {
		_, err := try(running, command...)
		return err
	}
}

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %q, want %q", what, got, want)
	}
}
