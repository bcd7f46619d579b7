package config

import (
	"fmt"
	"slices"
	"strings"
)

// Distributions picks articles by their Distribution header, as the sub-field of INN's
// newsfeeds does. Each entry is a name, or a name after "!".
type Distributions []string

// Pass reports whether an article with these distributions is picked. One that is wanted
// is enough, so "local,de" passes "!local". An article with none always passes.
func (d Distributions) Pass(names []string) bool {
	return len(names) == 0 || slices.ContainsFunc(names, d.Wants)
}

// Wants reports whether one distribution is wanted. The first entry that names it decides.
func (d Distributions) Wants(name string) bool {
	for _, entry := range d {
		listed, negated := strings.CutPrefix(entry, "!")
		if strings.EqualFold(listed, name) {
			return !negated
		}
	}
	return d.WantsOthers()
}

// WantsOthers reports whether the distributions that no entry names are wanted.
func (d Distributions) WantsOthers() bool {
	return len(d) == 0 || slices.ContainsFunc(d, func(entry string) bool { return strings.HasPrefix(entry, "!") })
}

// Check finds an entry that is no distribution's name.
func (d Distributions) Check() error {
	const maxName = 100
	for _, entry := range d {
		name := strings.TrimPrefix(entry, "!")
		if name == "" || len(name) > maxName || strings.ContainsAny(name, ", \t\r\n") {
			return fmt.Errorf("distributions: %.60q is not one name of at most %d bytes; write each as de or !local", entry, maxName)
		}
	}
	return nil
}
