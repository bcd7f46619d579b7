//go:build compat

package compat

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/usenetdht/usenetdht/internal/test/process"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A member is one of the nodes in "status --json".
type member struct {
	Name     string   `json:"name"`
	Version  string   `json:"version"`
	Features []string `json:"features"`
}

// members runs a program's status command on a node.
func members(t *testing.T, program process.Program, n *process.Node) []member {
	t.Helper()
	var status struct {
		Nodes []member `json:"nodes"`
	}
	tc.Must(t, json.Unmarshal([]byte(n.DoWith(program, "", "status", "--json")), &status))
	return status.Nodes
}

// software is what today's nodes should say of a node that runs some program.
type software struct {
	version  string
	features []string
}

// askSoftware asks a lone node of a program. The first release tells nothing.
func askSoftware(t *testing.T, program process.Program) software {
	n := process.Found(t, program, "lone", "--cache", "0")
	defer n.Kill()
	self := members(t, program, n)[0]
	if program != today && self.Version == "" {
		return software{version: "unversioned"}
	}
	if printed := n.Program.Run(t, "", "version"); printed != "usenetdht "+self.Version+"\n" || len(self.Features) == 0 {
		t.Fatalf("%s shows itself as %+v", printed, self)
	}
	return software{self.Version, self.Features}
}

// checkSoftware expects each of today's nodes to show what every member runs now.
func (c *mixedCluster) checkSoftware() {
	for _, asked := range c.nodes() {
		if asked.Program == today {
			eventually(c.t, func() error { return c.compareSoftware(asked) })
		}
	}
}

func (c *mixedCluster) compareSoftware(asked *process.Node) error {
	shown := members(c.t, today, asked)
	for _, n := range c.nodes() {
		want := c.software[n.Program]
		isRight := func(m member) bool {
			return m.Name == n.Name && m.Version == want.version && slices.Equal(m.Features, want.features)
		}
		if !slices.ContainsFunc(shown, isRight) {
			return fmt.Errorf("%s runs %+v, but %s shows %+v", n.Name, want, asked.Name, shown)
		}
	}
	return nil
}
