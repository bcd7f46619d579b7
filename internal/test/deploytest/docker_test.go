//go:build deploy

package deploytest

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// The tests share one image, which TestMain removes.
var (
	image      = uniqueName()
	imageBuilt bool
)

func buildImage() (err error) {
	if !imageBuilt {
		_, err = try(running, "make", "-C", checkout, "image", "IMAGE="+image)
		imageBuilt = err == nil
	}
	return err
}

func removeImage() (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if imageBuilt {
		_, err = try(ctx, "docker", "image", "rm", image)
	}
	return err
}

// A lab is a network that leads nowhere else, with a client on it.
// Its containers find each other by name.
type lab struct {
	t       *testing.T
	name    string // of the network, and the start of each container's
	files   string // what the nodes are given
	client  remote
	founder *node
}

func newLab(t *testing.T) *lab {
	l := &lab{t: t, name: uniqueName(), files: t.TempDir()}
	tc.Must(t, buildImage())
	finally(t, "docker", "network", "rm", run(t, "docker", "network", "create", "--internal", l.name))

	settings, err := os.ReadFile(checkout + "/deploy/container/usenetdht.toml")
	tc.Must(t, err)
	// Without a cache, every read tests where the article is stored.
	settings = append(settings, "capacity = '1GB'\ncache = '0'\n[[access]]\nfrom = ['0.0.0.0/0']\nread = '*'\npost = '*'\nfeed = '*'\n"...)
	tc.Must(t, os.WriteFile(filepath.Join(l.files, "usenetdht.toml"), settings, 0o644))
	l.client = startClient(t, "docker", "start", "--attach", "--interactive", string(l.createIdle("client")))
	return l
}

// A container is the name of one.
type container string

func (l *lab) create(host string, args ...string) container {
	name := l.name + "-" + host
	run(l.t, append([]string{
		"docker", "create", "--name", name, "--hostname", host, "--network", l.name, "--network-alias", host,
		"--dns", "127.0.0.1", // so that the name of a stopped container is asked of nobody outside
		"--read-only", "--cap-drop", "ALL",
	}, args...)...)
	finally(l.t, "docker", "rm", "--force", "--volumes", name)
	return container(name)
}

// createIdle makes a container that runs a Client until its input ends.
func (l *lab) createIdle(host string, flags ...string) container {
	return l.create(host, append(flags, "--interactive", "--no-healthcheck",
		"--volume", testProgram(l.t)+":/test:ro", "--entrypoint", "/test", image, clientArgument)...)
}

func (c container) inspect(t *testing.T, format string) string {
	return run(t, "docker", "inspect", "--format", format, string(c))
}

func (c container) ip(t *testing.T) string {
	return c.inspect(t, "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}")
}

// firewall changes the rules inside the container's own network namespace.
func (c container) firewall(t *testing.T, rules string) {
	run(t, "nsenter", "--net", "--target", c.inspect(t, "{{.State.Pid}}"), "nft", rules)
}

// A node is a container that runs the program.
type node struct {
	container
	t                *testing.T
	host, advertised string
}

// createNode makes a node that founds the lab's cluster, or joins it.
func (l *lab) createNode(host, site string, flags ...string) *node {
	args := []string{"--volume", filepath.Join(l.files, "usenetdht.toml") + ":/etc/usenetdht/usenetdht.toml:ro"}
	flags = append([]string{image, "serve", "--site", site}, flags...)
	if l.founder != nil {
		args = append(args, "--volume", filepath.Join(l.files, "cluster.secret")+":/cluster.secret:ro")
		flags = append(flags, "--join", l.founder.host+":7119", "--secret-file", "/cluster.secret")
	}
	n := &node{l.create(host, append(args, flags...)...), l.t, host, host + ":7119"}
	finally(l.t, "sh", "-c", `docker logs --tail 40 "$0" 2>&1`, string(n.container))
	return n
}

// found starts the first node, and gives it the group.
func (l *lab) found(host, site string) *node {
	n := l.createNode(host, site).start()
	eventually(l.t, "the founder takes a group", succeeds(n.command("group", "add", group)...))
	secret := filepath.Join(l.files, "cluster.secret")
	run(l.t, "docker", "cp", string(n.container)+":/var/lib/usenetdht/cluster.secret", secret)
	tc.Must(l.t, os.Chmod(secret, 0o644))
	l.founder = n
	return n
}

func (n *node) start() *node {
	run(n.t, "docker", "start", string(n.container))
	return n
}

func (n *node) stop() {
	n.t.Helper()
	run(n.t, "docker", "stop", "-t", "60", string(n.container))
	expect(n.t, "the exit code of "+n.host, n.inspect(n.t, "{{.State.ExitCode}}"), "0")
}

func (n *node) command(args ...string) []string {
	return append([]string{"docker", "exec", string(n.container), "usenetdht"}, args...)
}

// awaitUp waits until a node finds that just these nodes are up.
func (n *node) awaitUp(nodes ...*node) {
	n.t.Helper()
	var addrs []string
	for _, other := range nodes {
		addrs = append(addrs, other.advertised)
	}
	awaitUp(n.t, n.command("status", "--json"), addrs...)
}

func newsAddrs(nodes ...*node) (addrs []string) {
	for _, n := range nodes {
		addrs = append(addrs, n.host+":1119")
	}
	return addrs
}
