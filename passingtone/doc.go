// Package passingtone keeps every object at its replica set.
//
// In local maintenance, a node compares trees with its neighbours over the arcs that
// it should hold, and pulls what it lacks. In global maintenance, it offers what it
// holds outside those arcs to the present owner, who then pulls likewise. A node that has
// no room for what it lacks has it stored where a Put would go in its place.
//
// A node keeps no state about other nodes' objects. A copy that it no longer needs to hold
// is spare. Spare copies make the next outage cheap, so it keeps them while it has room,
// and gives them up when its store becomes crowded. [adb.Judge] says why that is safe.
//
// Repair has finished only when it can be shown to have: see [Proof].
//
// [Partners], [NewPlan] and [WorthRepairing] are the decisions, free of I/O.
// A [Maintainer] acts on them.
package passingtone
