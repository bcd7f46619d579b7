//go:build deploy

package deploytest

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/rpc"
	"os"
	"os/exec"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A remote is the test's end of a Client. Any goroutine may send it errands.
type remote struct {
	t     *testing.T
	calls *rpc.Client
}

type verb string

const (
	feedVerb verb = "Client.Feed"
	postVerb verb = "Client.Post"
	readVerb verb = "Client.Read"
)

func testProgram(t *testing.T) string {
	path, err := os.Executable()
	tc.Must(t, err)
	return path
}

// startClient is given a command that runs the test program as a Client.
func startClient(t *testing.T, command ...string) remote {
	cmd := exec.CommandContext(running, command[0], command[1:]...)
	cmd.Stderr = os.Stderr
	requests, errIn := cmd.StdinPipe()
	replies, errOut := cmd.StdoutPipe()
	tc.Must(t, errors.Join(errIn, errOut, cmd.Start()))
	r := remote{t, rpc.NewClient(pipes{replies, requests})}
	t.Cleanup(func() {
		_ = r.calls.Close()
		_ = cmd.Wait() // a client that failed has failed its calls
	})
	return r
}

func localClient(t *testing.T) remote { return startClient(t, testProgram(t), clientArgument) }

func newID() string { return "<" + rand.Text() + "@deploytest>" }

// send returns the articles that were done, and why the rest were not.
func (r remote) send(v verb, addr string, ids ...string) ([]string, error) {
	var receipt Receipt
	if err := r.calls.Call(string(v), Errand{addr, ids}, &receipt); err != nil {
		return nil, err
	}
	if receipt.Fault != "" {
		r.t.Errorf("at %s, %s", addr, receipt.Fault)
	}
	if receipt.Trouble != "" {
		return receipt.Done, errors.New(receipt.Trouble)
	}
	return receipt.Done, nil
}

func (r remote) enter(addr string) error { return r.calls.Call("Client.Enter", addr, new(bool)) }

// post waits until a server carries the group, and then posts once.
func (r remote) post(addr string) (id string) {
	r.t.Helper()
	eventually(r.t, addr+" carries "+group, func() error { return r.enter(addr) })
	id = newID()
	_, err := r.send(postVerb, addr, id)
	tc.Must(r.t, err)
	return id
}

// awaitArticles waits until each server has listed and served every article.
func (r remote) awaitArticles(ids []string, addrs ...string) {
	r.t.Helper()
	for _, addr := range addrs {
		unread := ids
		eventually(r.t, addr+" serves every acknowledged article", func() error {
			read, err := r.send(readVerb, addr, unread...)
			unread = unread[len(read):]
			return err
		})
	}
}

// exchange posts at each server, reads all the posts at each, and returns them.
func (r remote) exchange(addrs ...string) (ids []string) {
	r.t.Helper()
	for _, addr := range addrs {
		ids = append(ids, r.post(addr))
	}
	r.awaitArticles(ids, addrs...)
	return ids
}

// refusal returns an error unless the server turns this client away.
func (r remote) refusal(addr string) error {
	if said := fmt.Sprint(r.enter(addr)); !strings.Contains(said, `answered "502 `) {
		return fmt.Errorf("a client that no rule lets in got %s from %s, want 502", said, addr)
	}
	return nil
}
