// Package simulations answers how many copies a cluster needs, and what repair will
// cost, by playing a history of failures against it.
//
// Objects are placed by package chord and repaired as package passingtone decides. The rules for
// full disks, spare copies and clean stops are a real node's too.
// The same [Experiment] always gives the same [Report].
package simulations
