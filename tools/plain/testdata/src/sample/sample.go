package sample

import "cmp"

type thing struct{ count int }

func act() error { return nil }

func hidden(t *thing, ready bool) (err error) {
	if act(); ready { // want "hides an action"
	}
	if t.count++; t.count > 1 { // want "hides an action"
	}
	if t.count = 2; t.count > 1 { // want "hides an action"
	}
	if err = act(); ready { // want "hides an action"
	}
	switch err = act(); { // want "hides an action"
	case ready:
	}
	t.count, ready, err = 1, true, nil // want "three or more"
	return cmp.Or(err, act())          // want "makes every call"
}

func plain(seen map[int]bool, other error) (err error) {
	if err = act(); err != nil {
	}
	if _, ok := seen[1]; ok {
	}
	switch n := len(seen); {
	case n > 0:
	}
	return cmp.Or(act(), other)
}
