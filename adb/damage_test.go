package adb

import (
	"errors"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/merkle"
)

func TestDamageIsRememberedUntilItIsMendedOrOld(t *testing.T) {
	now := epoch
	config := testConfig(vfs.NewMem(), "store")
	config.Now = func() time.Time { return now }
	s := open(t, config)
	mended := object("mended", merkle.Never)
	brief := object("brief", in(time.Hour))
	lasting := object("lasting", merkle.Never)
	must(t, s.Put(mended, brief, lasting))

	digests := make(map[uint64]bool)
	unmended := func() uint64 {
		t.Helper()
		digest, err := s.Unmended()
		must(t, err)
		return digest
	}
	var history []uint64
	for _, o := range []Object{lasting, brief, mended} {
		history = append(history, unmended())
		l, err := s.locate(o.Key)
		must(t, errors.Join(err, s.dropDamaged(o.Key, l)))
		digests[unmended()] = true
	}
	if len(digests) != 3 || digests[0] || history[0] != 0 {
		t.Fatalf("the digests went from %d to %v", history[0], digests)
	}

	must(t, s.Close())
	s = open(t, config)
	defer func() { must(t, s.Close()) }()
	for i, step := range []func(){
		func() { must(t, s.Put(mended)) },
		func() { now = now.Add(time.Hour) },
		func() { now = now.Add(damageMemory) },
	} {
		step()
		if got, want := unmended(), history[2-i]; got != want {
			t.Errorf("after step %d the digest is %d, want %d", i, got, want)
		}
	}
}
