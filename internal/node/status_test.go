package node_test

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestNodeThatIsFullOfShortArticlesSaysSo(t *testing.T) {
	mit := tc.New(t, tc.Config("capacity = '1MB'")).Site("mit")
	c := mit.Dial()
	for n, taken := 0, true; taken; {
		const batch = 20
		for range batch {
			n++
			_, _ = io.WriteString(c.Socket, tc.TakeThis(tc.Article(fmt.Sprintf("<%d@example.org>", n), "local.test", "x"))) // a full node hangs up
		}
		for i := 0; i < batch && taken; i++ {
			taken = strings.HasPrefix(c.Line(), "239")
		}
	}
	if fill := mit.Status().Fill(); fill < 0.97 || fill > 1 {
		t.Errorf("a full node's fill is %.2f", fill)
	}
	if table := mit.Node.Status(t.Context()).Table(); !strings.Contains(table, "is at least 90% full; add capacity") {
		t.Errorf("status:\n%s", table)
	}
}

func TestStatusSaysWhileTheJournalCannotBeWritten(t *testing.T) {
	t.Parallel()
	mit := tc.New(t).Site("mit")
	mit.AwaitHealth()
	mit.OnDisk(func(op errorfs.Op) error {
		if strings.Contains(op.Path, "/"+datadir.Journal) {
			return os.ErrPermission
		}
		return nil
	})
	id := mit.Post("local.test", "hello")
	tc.Await(t, "status names the journal", func() bool {
		return strings.Contains(mit.Node.Status(t.Context()).Health.Summary, "its journal cannot be written: permission denied")
	})
	mit.OnDisk(nil)
	mit.AwaitHealth()
	if text := mit.ReadFile(datadir.Journal + "/00000001.tsv"); !strings.Contains(string(text), id) {
		t.Errorf("the post is not in %q", text)
	}
}
