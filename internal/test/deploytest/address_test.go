//go:build deploy

package deploytest

import (
	"fmt"
	"testing"
)

func TestANamedNodeComesBackAtAnotherAddress(t *testing.T) {
	l := newLab(t)
	mit := l.found("mit", "mit")
	nyu, cmu := l.createNode("nyu", "nyu").start(), l.createNode("cmu", "cmu").start()
	all := []*node{mit, nyu, cmu}
	awaitWhole(all)
	earlier := l.client.exchange(newsAddrs(all...)...)

	// The founder, since it has no --join to help it. Docker gives out the lowest free address.
	old := mit.ip(t)
	mit.stop()
	run(t, "docker", "start", string(l.createIdle("squatter")))
	if mit.start().ip(t) == old {
		t.Fatal("Docker gave the node its old address, so nothing was tested")
	}
	awaitWhole(all)
	l.client.exchange(newsAddrs(all...)...)
	l.client.awaitArticles(earlier, newsAddrs(all...)...)
}

func TestANodeBehindAForwardedPort(t *testing.T) {
	l := newLab(t)
	outside := l.found("mit", "mit")
	router := l.createIdle("router", "--sysctl", "net.ipv4.ip_forward=1")
	run(t, "docker", "start", string(router))

	// It cannot join until the router forwards, since the member calls it back.
	const public = "router:17119"
	inside := l.createNode("nyu", "nyu", "--advertise", public).start()
	inside.advertised = public
	inside.firewall(t, fmt.Sprintf(`table ip hidden {
		chain in { type filter hook input priority 0; ip saddr %s ct state new drop; }
	}`, outside.ip(t)))
	router.firewall(t, fmt.Sprintf(`table ip forwarding {
		chain in { type nat hook prerouting priority -100; meta l4proto { tcp, udp } th dport 17119 dnat to %s:7119; }
		chain out { type nat hook postrouting priority 100; ct status dnat masquerade; }
	}`, inside.ip(t)))

	awaitWhole([]*node{outside, inside})
	l.client.exchange(newsAddrs(outside, inside)...)
}

func TestAClusterOnIPv6(t *testing.T) {
	run(t, "make", "-C", checkout, "build")
	const program = checkout + "/bin/usenetdht"
	mit := startProcess(t, program, "[::1]", "--site", "mit")
	nyu := startProcess(t, program, "[::1]", "--site", "nyu", "--join", mit.cluster, "--secret-file", mit.data+"/cluster.secret")
	awaitUp(t, []string{program, "status", "--json", "--data", mit.data}, mit.cluster, nyu.cluster)
	localClient(t).exchange(mit.nntp, nyu.nntp)
}
