package node_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestRotationShutsOutTheOldSecretAndDefersNothing(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("mit", "nyu", "cmu"))
	mit := cluster.Site("mit")
	nyu := cluster.Site("nyu")
	cmu := cluster.Site("cmu")
	old := secretOf(t, mit)
	rotation, err := mit.Node.Rotate(t.Context(), "")
	tc.Must(t, err)
	if len(rotation.Awaited) != 2 || rotation.InUse {
		t.Fatalf("%+v", rotation)
	}
	if _, err := nyu.Node.Rotate(t.Context(), ""); err == nil {
		t.Error("a second change was begun")
	}
	if _, err := nyu.Node.Rotate(t.Context(), old); err == nil {
		t.Error("the secret in use was taken for a new one")
	}
	next, err := transport.ParseSecret(mit.ReadFile(datadir.NextSecret), datadir.NextSecret)
	tc.Must(t, err)
	mit.Stop()
	mit.Start()
	departed := openPort(t, old)
	socket, err := departed.Dial(t.Context(), transport.NNTP, mit.Node.Self())
	tc.Must(t, err)
	defer func() { _ = socket.Close() }()
	for _, site := range []*tc.Site{nyu, cmu} {
		_, err := site.Node.Rotate(t.Context(), next)
		tc.Must(t, err)
	}

	shutOut := make(chan struct{})
	go func() {
		defer close(shutOut)
		_, _ = io.Copy(io.Discard, socket)
	}()
	tc.Await(t, "the old secret's connection is closed", func() bool {
		for _, site := range cluster.All() {
			site.Post("local.test", "meanwhile")
		}
		select {
		case <-shutOut:
			return true
		case <-time.After(100 * time.Millisecond):
			return false
		}
	})
	for _, site := range cluster.All() {
		if _, err := departed.Dial(t.Context(), transport.RPC, site.Node.Self()); !errors.Is(err, transport.ErrWrongSecret) || secretOf(t, site) != next {
			t.Errorf("%s: %v", site.Name, err)
		}
	}
	if _, err := mit.Node.Rotate(t.Context(), old); err == nil {
		t.Error("the old secret was taken again")
	}

	nyu.Stop()
	nyu.Settings.SecretFile = filepath.Join(t.TempDir(), "secret") // as it was given for the first start
	tc.Must(t, os.WriteFile(nyu.Settings.SecretFile, []byte(old), 0o600))
	nyu.Start()
	cmu.AwaitBody(nyu.Post("local.test", "after"), "after")
}
