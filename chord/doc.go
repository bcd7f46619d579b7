// Package chord places keys on a ring of nodes and keeps that ring whole.
//
// Keys and ring positions are SHA-256 values. A [Node] stands at a number of
// points (its virtual nodes) that depend on its identity alone.
//
// A [View] is an immutable ring made from a set of nodes. It does no I/O, and
// [View.Replicas] is the one definition of where a key belongs.
//
// A [Ring] is one node's table of the others. Successor lists, predecessor
// lists and fingers are not kept apart: all are read from the View of that
// table. [Ring.Stabilize] fills the table, and so may a gossip protocol, through
// [Ring.Up] and [Ring.Down]. A full table answers every key with no hop. A
// sparse one holds O(log n) nodes, and [Ring.Lookup] takes O(log n) hops.
//
// The package has no clock and no sockets: its user calls Stabilize, and
// provides the [Network].
package chord
