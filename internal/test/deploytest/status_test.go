//go:build deploy

package deploytest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// awaitUp waits until a status command shows that the nodes at just these addresses are up.
func awaitUp(t *testing.T, statusCommand []string, addrs ...string) {
	t.Helper()
	slices.Sort(addrs)
	eventually(t, fmt.Sprintf("%q shows %s", statusCommand, addrs), func() error {
		output, err := try(running, statusCommand...)
		if err != nil {
			return err
		}
		var status admin.Status
		tc.Must(t, json.Unmarshal([]byte(output), &status))
		var up []string
		for _, n := range status.Nodes {
			if n.State == admin.Up {
				up = append(up, n.Address)
			}
		}
		slices.Sort(up)
		if !slices.Equal(up, addrs) {
			return fmt.Errorf("it shows %s", strings.Join(up, " "))
		}
		return nil
	})
}
