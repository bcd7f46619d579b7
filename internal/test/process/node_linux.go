package process

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A Node is a data folder and the process that serves it. It has a loopback address
// to itself, so it keeps its ports while it is down. It is killed when the test ends.
type Node struct {
	Program Program // for the next Start, and for Do
	Name    string  // as status shows it
	Data    string
	NNTP    string
	Cluster string

	t     testing.TB
	flags []string
	log   string // a path
	cmd   *exec.Cmd
	ended chan struct{}
}

// Found starts the first node of a cluster. The flags are those of serve, and hold for every start.
func Found(t testing.TB, program Program, site string, flags ...string) *Node {
	t.Helper()
	return start(t, program, site, flags, nil)
}

// Add starts another node, which joins the cluster through this one.
func (n *Node) Add(program Program, site string, flags ...string) *Node {
	n.t.Helper()
	return start(n.t, program, site, flags, []string{"--join", n.Cluster, "--secret-file", filepath.Join(n.Data, datadir.Secret)})
}

func start(t testing.TB, program Program, site string, flags, firstFlags []string) *Node {
	t.Helper()
	addr := tc.Host() + ":0"
	n := &Node{
		Program: program,
		Data:    t.TempDir(),
		NNTP:    addr,
		Cluster: addr,
		t:       t,
		log:     filepath.Join(t.TempDir(), "log"),
		flags:   append([]string{"--site", site, "--capacity", "1GB", "--http="}, flags...),
	}
	t.Cleanup(func() {
		n.Kill()
		if t.Failed() {
			t.Logf("log of %s:\n%s", n.Name, n.Log())
		}
	})
	n.Start(firstFlags...)
	return n
}

var readyLine = regexp.MustCompile(`msg=ready node=(\S+) nntp=(\S+) cluster=(\S+) `)

// Start starts a node that is down, at the addresses that it had, and waits until it is ready.
func (n *Node) Start(extraFlags ...string) {
	n.t.Helper()
	log, err := os.OpenFile(n.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	tc.Must(n.t, err)
	defer func() { _ = log.Close() }() // the process has its own descriptor
	earlier := len(n.Log())

	cmd := n.Program.command(n.t.Context(), slices.Concat(n.serve(), extraFlags))
	cmd.Stderr = log
	tc.Must(n.t, cmd.Start())
	ended := make(chan struct{})
	n.cmd, n.ended = cmd, ended
	go func() {
		_ = cmd.Wait() // Stop looks at the exit status
		close(ended)
	}()

	var ready []string
	tc.Await(n.t, "the node is ready", func() bool {
		select {
		case <-ended:
			n.t.Fatalf("%s did not start: %v", n.Program, cmd.ProcessState)
		default:
		}
		ready = readyLine.FindStringSubmatch(n.Log()[earlier:])
		return ready != nil
	})
	n.Name = ready[1]
	n.NNTP = ready[2]
	n.Cluster = ready[3]
}

func (n *Node) serve() []string {
	return slices.Concat([]string{"serve", "--data", n.Data, "--nntp", n.NNTP, "--cluster", n.Cluster}, n.flags)
}

// Refusal expects a program to refuse to start a node that is down, and returns what it said.
func (n *Node) Refusal(program Program) string {
	n.t.Helper()
	return program.Refusal(n.t, n.serve()...)
}

// Stop sends SIGTERM, and expects the node to end without an error.
func (n *Node) Stop() {
	n.t.Helper()
	tc.Must(n.t, n.cmd.Process.Signal(syscall.SIGTERM))
	select {
	case <-n.ended:
	case <-time.After(tc.Patience):
		n.t.Fatalf("%s did not stop", n.Name)
	}
	if !n.cmd.ProcessState.Success() {
		n.t.Fatalf("%s ended with %v", n.Name, n.cmd.ProcessState)
	}
}

// Kill ends the node as a crash would.
func (n *Node) Kill() {
	if n.cmd != nil {
		_ = n.cmd.Process.Kill() // it may have ended already
		<-n.ended
	}
}

// Log returns what the node has logged, in all its runs.
func (n *Node) Log() string {
	text, _ := os.ReadFile(n.log) // there is none before the first start
	return string(text)
}

// Do runs a command of the node's own program on the node, and returns its standard output.
func (n *Node) Do(args ...string) string {
	n.t.Helper()
	return n.DoWith(n.Program, "", args...)
}

// DoWith is Do with any program, and with an input.
func (n *Node) DoWith(program Program, input string, args ...string) string {
	n.t.Helper()
	return program.Run(n.t, input, slices.Concat(args, []string{"--data", n.Data})...)
}

// Dial connects to the node as a news client.
func (n *Node) Dial() *tc.Conn {
	n.t.Helper()
	return tc.Dial(n.t, n.NNTP)
}
