// Package custody decides which nodes keep a copy of an object: where a copy goes, when it is
// spare, when a store gives its spares up, and which absent nodes repair waits for.
//
// It has no I/O and no clock, so that a real node and the simulator run the same decisions.
package custody
