//go:build compat

package compat

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/test/process"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// audit holds every acknowledgement so far against every node.
func (c *mixedCluster) audit() {
	articles := c.feed.acknowledged()
	c.awaitPlaced(articles)
	for _, n := range c.nodes() {
		awaitHealth(c.t, n.Data)
		c.checkListed(n, articles)
		c.checkServed(n, articles)
	}
	c.checkSameNumbers(c.mit, c.follower)
	c.checkSoftware()
}

// awaitPlaced waits until each article is at the nodes of its replica set, as today's code computes that.
func (c *mixedCluster) awaitPlaced(articles []fedArticle) {
	var members []chord.Node
	for _, n := range awaitHealth(c.t, c.nyu.Data).Nodes {
		members = append(members, chord.Node{ID: n.ID, Site: n.Site, Points: n.VirtualNodes, Storage: n.VirtualNodes > 0})
	}
	view := chord.NewView(members)
	for _, a := range articles {
		eventually(c.t, func() error {
			location, err := admin.Locate.Do(c.t.Context(), c.nyu.Data, a.id)
			if err != nil {
				return err
			}
			for _, owner := range view.Replicas(location.Key, 2) {
				if !slices.Contains(location.Copies, admin.Place{Node: owner.Name(), Site: owner.Site}) {
					return fmt.Errorf("%s is at %v, and not at %s", a.id, location.Copies, owner.Name())
				}
			}
			return nil
		})
	}
}

// checkRepaired makes sure that a node got what it missed by repair.
func (c *mixedCluster) checkRepaired(n *process.Node) {
	for _, member := range awaitHealth(c.t, n.Data).Nodes {
		if member.Name == n.Name && member.Repaired > 0 {
			return
		}
	}
	c.t.Fatalf("%s has repaired nothing", n.Name)
}

// checkListed waits until a node lists each article once, and expects every number to have the row that it had.
func (c *mixedCluster) checkListed(n *process.Node, articles []fedArticle) {
	conn := dialListing(c.t, n.NNTP)
	defer conn.Close()
	var rows map[string]string
	eventually(c.t, func() error {
		rows = overview(conn)
		times := make(map[string]int)
		for row := range maps.Values(rows) {
			times[messageID(row)]++
		}
		for _, a := range articles {
			if times[a.id] != 1 {
				return fmt.Errorf("%s lists %s %d times", n.Name, a.id, times[a.id])
			}
		}
		return nil
	})
	for number, before := range c.rows[n] {
		if rows[number] != before {
			c.t.Fatalf("at %s, the number %s was\n%q, and is now\n%q", n.Name, number, before, rows[number])
		}
	}
	c.rows[n] = rows
}

// overview returns the rows of the feed's group by number.
func overview(conn *tc.Conn) map[string]string {
	conn.Expect("GROUP "+feedGroup, "211")
	rows := make(map[string]string)
	for row := range strings.Lines(conn.Fetch("OVER 1-", "224")) {
		number, _, _ := strings.Cut(row, "\t")
		rows[number] = row
	}
	return rows
}

func messageID(row string) string { return strings.Split(row, "\t")[4] }

// checkSameNumbers compares the rows that were last read. The node that was read later may have more.
func (c *mixedCluster) checkSameNumbers(a, b *process.Node) {
	numbers := make(map[string]string)
	for number, row := range c.rows[a] {
		numbers[messageID(row)] = number
	}
	for number, row := range c.rows[b] {
		if other, listed := numbers[messageID(row)]; listed && other != number {
			c.t.Fatalf("%s has the number %s at %s, and %s at %s", messageID(row), other, a.Name, number, b.Name)
		}
	}
}

// A relayed article changes only in these fields.
var pathAndXref = regexp.MustCompile(`(?m)^(Path|Xref): .*\n`)

func withoutPathAndXref(article string) string {
	header, body, _ := strings.Cut(article, "\n\n")
	return pathAndXref.ReplaceAllString(header+"\n", "") + "\n" + body
}

func (c *mixedCluster) checkServed(n *process.Node, articles []fedArticle) {
	conn := n.Dial()
	defer conn.Close()
	for _, a := range articles {
		got := conn.Fetch("ARTICLE "+a.id, "220")
		if withoutPathAndXref(got) != withoutPathAndXref(a.text) {
			c.t.Fatalf("%s serves\n%.2000q\nin place of\n%.2000q", n.Name, got, a.text)
		}
	}
}
