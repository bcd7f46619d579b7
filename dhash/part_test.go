package dhash

import (
	"bytes"
	"errors"
	"sync/atomic"
	"testing"
)

func TestAPartComesFromTheFirstNodeWhoseBytesAreSound(t *testing.T) {
	c := newCluster(t, "a", "b", "c")
	o := object(bytes.Repeat([]byte("0123456789"), maxPartSize/5))
	must(t, c.Put(t.Context(), o))

	var offers atomic.Int32
	part, err := c.GetRemotePart(t.Context(), o.Key, 13, 4, func([]byte) bool { return offers.Add(1) == 2 })
	if string(part) != "3456" || offers.Load() != 2 {
		t.Errorf("got %q, %v after %d offers", part, err, offers.Load())
	}
	for _, bad := range []struct{ offset, size int }{{len(o.Data) - 1, 2}, {0, maxPartSize + 1}} {
		_, err := c.GetRemotePart(t.Context(), o.Key, bad.offset, bad.size, func([]byte) bool { return true })
		if !errors.Is(err, ErrUnavailable) {
			t.Errorf("%+v gave %v", bad, err)
		}
	}
}
