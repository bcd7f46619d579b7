package adb

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func numbered(i int) Object {
	return object(fmt.Sprintf("%1000d", i), in(time.Hour+time.Duration(i)*time.Second))
}

func TestOnlyNewObjectsRecycleAndLittleMoreThanTheyNeed(t *testing.T) {
	clock := new(dial)
	s := open(t, recyclingConfig(vfs.NewMem(), clock))
	held := 0
	for ; held < 50; held++ { // these had room, and owe nothing
		must(t, s.Put(numbered(held)))
	}
	for s.Refill(numbered(held)) == nil {
		held++
	}
	must(t, s.Reclaim())
	if held < 90 || !clock.due().Equal(epoch) {
		t.Fatalf("%d refills have recycled up to %v", held, clock.due())
	}
	for i := range 20 {
		must(t, errors.Join(s.Put(numbered(held+i)), s.Reclaim()))
		if now := int(s.Usage().Objects); now < held-3 {
			t.Fatalf("after %d new objects the store holds %d, and before %d", i+1, now, held)
		}
	}
	must(t, s.Close())
}

func TestAFeedKeepsATenthFree(t *testing.T) {
	s := open(t, recyclingConfig(vfs.NewMem(), new(dial)))
	for i := range 300 {
		must(t, errors.Join(s.Put(numbered(i)), s.Reclaim()))
	}
	if size := len(onDisk(t, s)); size < 86_000 || size > 92_000 {
		t.Errorf("the files have %d bytes of 100,000", size)
	}
	must(t, s.Close())
}

func TestNothingIsRecycledWhileRoomIsBeingMade(t *testing.T) {
	clock := new(dial)
	config := recyclingConfig(vfs.NewMem(), clock)
	making := true
	config.MakingRoom = func() bool { return making }
	s := open(t, config)
	var err error
	for i := 0; err == nil; i++ {
		err = errors.Join(s.Put(numbered(i)), s.Reclaim())
	}
	if !errors.Is(err, ErrMakingRoom) || !errors.Is(err, ErrFull) || !clock.due().Equal(epoch) {
		t.Fatalf("got %v, and recycled up to %v", err, clock.due())
	}
	making = false
	must(t, s.Put(numbered(200)))
	must(t, s.Close())
}
