//go:build deploy

package deploytest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestTheImageIsUnprivilegedAndClosed(t *testing.T) {
	l := newLab(t)
	var trusts bool
	tc.Must(t, l.client.calls.Call("Client.TrustsRoots", false, &trusts))
	if !trusts {
		t.Error("the image has no roots to check a peer's certificate with")
	}
	// With the image's own settings, and no flags.
	alone := &node{container: l.create("alone", "--health-interval", "1s", image), t: t}
	pid := alone.start().inspect(t, "{{.State.Pid}}")
	eventually(t, "the container is healthy", func() error {
		if health := alone.inspect(t, "{{.State.Health.Status}}"); health != "healthy" {
			return fmt.Errorf("it is %s", health)
		}
		return nil
	})
	expect(t, "the node's user", run(t, "stat", "--format", "%u", "/proc/"+pid), "65532")
	tc.Must(t, l.client.refusal("alone:1119"))
}

func TestComposeGivesThreeSitesToThisMachineAlone(t *testing.T) {
	name, host := uniqueName(), tc.Host()
	// The name of a stopped site is asked of nobody outside.
	override := filepath.Join(t.TempDir(), "override.yaml")
	tc.Must(t, os.WriteFile(override, []byte("services: {mit: &site {dns: [127.0.0.1]}, nyu: *site, cmu: *site}"), 0o644))
	file, err := filepath.Abs(checkout + "/deploy/container/compose.yaml")
	tc.Must(t, err)
	t.Setenv("COMPOSE_FILE", file+":"+override)
	t.Setenv("COMPOSE_PROJECT_NAME", name)
	compose := func(args ...string) []string {
		if succeeds("docker", "compose", "version")() == nil {
			return append([]string{"docker", "compose"}, args...)
		}
		return append([]string{"docker-compose"}, args...)
	}
	if resolved := run(t, compose("config")...); strings.Count(resolved, "127.0.0.1") != 3+6 {
		t.Errorf("want three name servers and six ports on loopback:\n%s", resolved)
	}

	// Elsewhere than by default, so that a cluster of the developer's can go on running.
	t.Setenv("USENETDHT_LOOPBACK", host)
	t.Setenv("USENETDHT_NET", fmt.Sprint("172.16.", 120+rand.IntN(100)))
	finally(t, "docker", "image", "rm", name)
	finally(t, compose("down", "--volumes")...)
	finally(t, compose("logs", "--tail", "40")...)
	up := []string{"make", "-C", checkout, "compose", "IMAGE=" + name}
	run(t, up...)
	client, addrs := localClient(t), []string{host + ":1119", host + ":1120", host + ":1121"}
	ids := client.exchange(addrs...)

	t.Run("another container is refused", func(t *testing.T) {
		finally(t, "docker", "rm", "--force", "--volumes", run(t, "docker", "create", "--name", name, "--network", name+"_default",
			"--interactive", "--volume", testProgram(t)+":/test:ro", "--entrypoint", "/test", name, clientArgument))
		tc.Must(t, startClient(t, "docker", "start", "--attach", "--interactive", name).refusal("mit:1119"))
	})

	run(t, "make", "-C", checkout, "compose-down")
	run(t, up...)
	client.awaitArticles(ids, addrs...)
}
