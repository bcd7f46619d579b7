package work

import (
	"testing"
	"testing/synctest"
)

func TestCloseWaitsForWorkAndRefusesMore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := NewGroup()
		if !g.Begin() {
			t.Fatal("a new group refused work")
		}
		g.Go(func() { <-g.Aborted.Done() })
		g.End()

		closed := NewLatch()
		go func() {
			g.Close()
			closed.Open()
		}()
		synctest.Wait()
		if closed.IsOpen() || g.Closing.Err() == nil || g.Begin() {
			t.Error("Close must refuse new work, and wait for the old")
		}
		g.Abort()
		<-closed.Opened()
	})
}
