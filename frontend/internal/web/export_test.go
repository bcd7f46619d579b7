package web

import (
	"maps"
	"slices"
)

// Routes returns the pattern of every route.
func Routes() []string { return slices.Sorted(maps.Keys(routes)) }
