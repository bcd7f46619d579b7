// Package passingtone keeps every object at its replica set.
//
// In local maintenance, a node compares trees with its neighbours over the arcs that
// it should hold, and pulls what it lacks. In global maintenance, it offers what it
// holds outside those arcs to the present owner, who then pulls likewise.
//
// A node keeps no state about other nodes' objects, and never deletes: spare copies
// make the next outage cheap.
//
// [Partners], [NewPlan] and [WorthRepairing] are the decisions, free of I/O.
// A [Maintainer] acts on them.
package passingtone
