//go:build deploy

package deploytest

import (
	"fmt"
	"strings"
	"testing"
)

// The paper's deployment: twelve nodes, at sites of four, two, and six of one.
func TestTwelveNodesThroughACutAndARollingRestart(t *testing.T) {
	l := newLab(t)
	sites := []string{"mit", "mit", "mit", "mit", "nyu", "nyu", "a", "b", "c", "d", "e", "f"}
	all := []*node{l.found("mit-0", sites[0])}
	for i := 1; i < len(sites); i++ {
		all = append(all, l.createNode(fmt.Sprint(sites[i], "-", i), sites[i]).start())
	}
	large, others := all[:4], all[4:]
	awaitWhole(all)
	l.client.exchange(newsAddrs(all...)...) // a node that lacked the group would reject the feed
	f := startFeed(l.client, all)
	f.awaitMore(10, all...)
	f.report("whole")

	restore := cutOff(t, large, others)
	awaitWhole(large)
	awaitWhole(others)
	for _, addr := range newsAddrs(large...) {
		if acked, _ := l.client.send(feedVerb, addr, newID()); len(acked) > 0 {
			t.Errorf("%s acknowledged an article that no second site knows of", addr)
		}
	}
	f.awaitMore(10, others...)
	// No article may have had both its copies, or its only announcement, at the lost site.
	l.client.awaitArticles(f.acknowledged(), newsAddrs(others...)...)
	f.report("cut")

	restore()
	awaitWhole(all)
	f.awaitMore(5, all...)
	f.report("restored")

	for _, n := range all {
		n.stop()
		n.start().awaitUp(all...)
		f.awaitMore(1, n)
	}
	f.stop()
	f.report("restarted")

	awaitWhole(all)
	l.client.awaitArticles(f.acknowledged(), newsAddrs(all...)...)
}

// awaitWhole waits until each of the nodes finds that they, and no others, are up.
func awaitWhole(nodes []*node) {
	for _, n := range nodes {
		n.t.Helper()
		n.awaitUp(nodes...)
	}
}

// cutOff silently drops every packet between a site and the others. The site's nodes
// still reach each other, and the client reaches all.
func cutOff(t *testing.T, site, others []*node) (restore func()) {
	var ips []string
	for _, n := range others {
		ips = append(ips, n.ip(t))
	}
	for _, n := range site {
		n.firewall(t, fmt.Sprintf(`table ip cut {
			chain in { type filter hook input priority 0; ip saddr { %[1]s } drop; }
			chain out { type filter hook output priority 0; ip daddr { %[1]s } drop; }
		}`, strings.Join(ips, ", ")))
	}
	return func() {
		for _, n := range site {
			n.firewall(t, "delete table ip cut")
		}
	}
}
