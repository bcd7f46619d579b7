package main

import (
	"errors"
	"fmt"
	"os/exec"
	"testing"
)

type alreadyTold int

func (alreadyTold) Error() string   { return "told" }
func (a alreadyTold) ExitCode() int { return int(a) }

func TestOnlyOurOwnErrorsChooseTheExitCode(t *testing.T) {
	// kong joins a command's error with those of its hooks.
	if code, chosen := chosenExitCode(errors.Join(fmt.Errorf("status: %w", alreadyTold(3)))); code != 3 || !chosen {
		t.Errorf("got %d, %v", code, chosen)
	}
	for _, err := range []error{errors.New("plain"), fmt.Errorf("filter: %w", new(exec.ExitError))} {
		if code, chosen := chosenExitCode(err); chosen {
			t.Errorf("%v would exit with %d in silence", err, code)
		}
	}
}
