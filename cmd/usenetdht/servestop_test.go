package main

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestAStopThatHangsIsCutShortEvenIfTheLogHangsToo(t *testing.T) {
	for logTakes, want := range map[time.Duration]time.Duration{0: stopLimit, time.Hour: stopLimit + lastWords} {
		synctest.Test(t, func(t *testing.T) {
			began := time.Now()
			cause := errors.New("damage")
			reported := make(chan error)
			exited := make(chan time.Duration, 1)
			guard := stopGuard{
				report: func(err error) {
					time.Sleep(logTakes)
					reported <- err
				},
				exit: func() { exited <- time.Since(began) },
			}
			guard.arm(cause)
			if err := <-reported; !errors.Is(err, cause) {
				t.Errorf("the report leaves out the cause: %v", err)
			}
			if took := <-exited; took != want {
				t.Errorf("the process ended after %v; want %v", took, want)
			}
		})
	}
}
