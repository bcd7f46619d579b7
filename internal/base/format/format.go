// Package format refuses stored data that a later release wrote.
package format

import "fmt"

// A NewerError reports data in a format that this release does not know.
type NewerError struct {
	Path         string
	Found, Known uint64
}

func (e *NewerError) Error() string {
	return fmt.Sprintf("%s was written by a newer usenetdht (format %d; this one reads up to %d); upgrade usenetdht",
		e.Path, e.Found, e.Known)
}

// Check returns a *NewerError if found is past known.
func Check(path string, found, known uint64) error {
	if found > known {
		return &NewerError{path, found, known}
	}
	return nil
}
