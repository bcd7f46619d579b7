//go:build interop

package interop

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// memory returns a field of the process's status, in MiB.
func (s *site) memory(field string) (kB int64) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))
	tc.Must(s.t, err)
	_, value, _ := strings.Cut(string(status), field+":")
	_, err = fmt.Sscan(value, &kB)
	tc.Must(s.t, err)
	return kB >> 10
}

func (s *site) self() admin.NodeStatus {
	var status admin.Status
	tc.Must(s.t, json.Unmarshal([]byte(s.do("", "status", "--json")), &status))
	return status.Nodes[slices.IndexFunc(status.Nodes, func(n admin.NodeStatus) bool { return n.Name == status.Node })]
}

func BenchmarkMemory(b *testing.B) {
	alone(b, "large articles", func(b *testing.B) {
		sites := loadSites(b, 3, plain)
		body := tc.Wire(strings.Repeat(strings.Repeat("x", 998)+"\n", 15_990))
		var clients []*tc.Conn
		for n := range 100 {
			c, head := sites[0].dial(), strings.TrimSuffix(tc.TakeThis(tc.Article(fmt.Sprintf("<%d@x>", n), "load.g0", "")), ".\r\n")
			clients = append(clients, c)
			go func() { _, _ = io.Copy(c.Socket, io.MultiReader(strings.NewReader(head), strings.NewReader(body))) }()
		}
		for _, c := range clients {
			c.Want("239")
		}
		fmt.Printf("100 articles of 16 MB at once: peaks of %d, %d and %d MiB\n", sites[0].memory("VmHWM"), sites[1].memory("VmHWM"), sites[2].memory("VmHWM"))
	})
	alone(b, "idle readers", func(b *testing.B) {
		s := loadSites(b, 1, plain)[0]
		before := s.memory("VmRSS")
		for range 10_000 {
			s.dial().Expect("GROUP load.g0", "211")
		}
		fmt.Printf("10,000 idle readers add %d MiB\n", s.memory("VmRSS")-before)
	})
	alone(b, "long overview", func(b *testing.B) {
		const rows = 1_000_000
		s := loadSites(b, 1, plain)[0]
		feeder, template := s.dial(), tc.TakeThis(tc.Article("<N@x>", "load.g0", "text"))
		go func() {
			out := bufio.NewWriter(feeder.Socket)
			for n := range rows {
				_, _ = out.WriteString(strings.ReplaceAll(template, "<N@", fmt.Sprint("<", n, "@")))
			}
			_ = out.Flush() // the replies tell
		}()
		for range rows {
			feeder.Want("239")
		}
		s.kill() // which resets the peak
		c := s.start().dial()
		c.Expect("GROUP load.g0", "211")
		for _, count := range []int{rows / 4, rows} {
			c.Expect(fmt.Sprint("OVER 1-", count), "224")
			for range count {
				c.Line()
			}
			c.Want(".")
			fmt.Printf("peak after OVER of %d rows: %d MiB\n", count, s.memory("VmHWM"))
		}
	})
}
