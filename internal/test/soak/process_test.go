package soak

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/node"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A recipe is a lone node that runs as a process of its own, on a real disk: one
// that is to be measured, or that a disk error may end.
type recipe struct {
	Data, NNTP        string
	Capacity          int64
	MaxAge, Retention string
	// From the FailAt-th disk operation on, FailFor of them fail with Errno.
	FailAt, FailFor int64
	Errno           syscall.Errno
}

func TestMain(m *testing.M) {
	if encoded := os.Getenv("RUN_NODE"); encoded != "" {
		var r recipe
		err := json.Unmarshal([]byte(encoded), &r)
		if err == nil {
			err = r.run()
		}
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	tc.Main(m)
}

// run prints the node's address when it is ready, and lives as long as its input is open.
func (r recipe) run() error {
	s := config.Default()
	s.Data = r.Data
	s.Site = "lone"
	s.NNTP = r.NNTP
	s.Cluster = "127.0.0.1:0"
	s.HTTP = ""
	s.Capacity = config.Size(r.Capacity)
	if err := errors.Join(s.MaxAge.UnmarshalText([]byte(r.MaxAge)), s.Retention.UnmarshalText([]byte(r.Retention))); err != nil {
		return err
	}
	var operations atomic.Int64
	disk := errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if r.Errno == syscall.ENOSPC && op.Kind.ReadOrWrite() == errorfs.OpIsRead {
			return nil
		}
		if n := operations.Add(1); n < r.FailAt || n >= r.FailAt+r.FailFor {
			return nil
		}
		fmt.Println("failed")
		return &os.PathError{Op: "injected", Path: op.Path, Err: r.Errno}
	}))
	log := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	n, err := node.Start(context.Background(), s, node.Options{Log: log, FS: disk})
	if err != nil {
		return err
	}
	fmt.Println(n.Addrs().NNTP)
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

type process struct {
	recipe
	cmd    *exec.Cmd
	output *bufio.Scanner
	log    bytes.Buffer
	failed bool // a disk operation has
}

func newRecipe(t *testing.T) recipe {
	return recipe{Data: t.TempDir(), NNTP: tc.Host() + ":0", Capacity: 1e9, MaxAge: "10d", Retention: "0"}
}

// start returns when the node is ready, or has ended.
func (r recipe) start(t *testing.T) (p *process, ready bool) {
	t.Helper()
	encoded, err := json.Marshal(r)
	tc.Must(t, err)
	p = &process{recipe: r, cmd: exec.CommandContext(t.Context(), os.Args[0])}
	p.cmd.Env = append(os.Environ(), "RUN_NODE="+string(encoded))
	p.cmd.Stderr = &p.log
	_, err = p.cmd.StdinPipe()
	tc.Must(t, err)
	output, err := p.cmd.StdoutPipe()
	tc.Must(t, errors.Join(err, p.cmd.Start()))
	t.Cleanup(p.kill)
	for p.output = bufio.NewScanner(output); p.output.Scan(); p.failed = true {
		if p.output.Text() != "failed" {
			p.NNTP = p.output.Text()
			return p, true
		}
	}
	p.kill()
	return p, false
}

func (r recipe) mustStart(t *testing.T) *process {
	t.Helper()
	p, ready := r.start(t)
	if !ready {
		t.Fatalf("the node did not start: %s", &p.log)
	}
	_, err := admin.AddGroups.Do(t.Context(), r.Data, []frontend.Group{{Name: "local.test"}})
	tc.Must(t, err)
	return p
}

func (p *process) kill() {
	if p.cmd.ProcessState == nil {
		_ = p.cmd.Process.Kill()
		p.failed = p.output.Scan() || p.failed
		_ = p.cmd.Wait()
	}
}
