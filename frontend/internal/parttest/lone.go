package parttest

import (
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
)

// LoneDHT returns a ring of one node and its DHT, which stores in memory.
func LoneDHT(t testing.TB) (*chord.Ring, *dhash.DHT) {
	t.Helper()
	store, err := adb.Open(adb.Config{Dir: "objects", FS: vfs.NewMem()})
	Must(t, err)
	self := chord.Node{ID: chord.NodeID{1}, Site: Site, Points: 1, Storage: true, Frontend: true}
	ring := chord.New(chord.Config{Self: self})
	dht := dhash.New(dhash.Config{Ring: ring, Local: store, Copies: func() int { return 1 }})
	t.Cleanup(func() {
		dht.Close()
		Must(t, store.Close())
	})
	return ring, dht
}
