package node_test

import (
	"path/filepath"
	"testing"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestAClusterIsFoundedOnDisksThatHaveJustBeenMounted(t *testing.T) {
	t.Parallel()
	mit := tc.Empty(t).Prepare("mit")
	for _, folder := range []string{filepath.Join(datadir.Objects, "lost+found"), datadir.News} {
		tc.Must(t, mit.Disk.MkdirAll(filepath.Join(mit.Settings.Data, folder), 0o700))
	}
	mit.Start()
	mit.AddGroups("local.test")
	mit.AwaitBody(mit.Post("local.test", "hello"), "hello")
}
