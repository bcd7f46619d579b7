// Package soak holds the tests of whole clusters under faults. Each has a short
// form, and a long one that runs when SOAK is set.
package soak
