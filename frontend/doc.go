// Package frontend is the news server. It keeps the headers of all articles in a
// local index, and their bodies in the cluster's DHT.
//
// POST, IHAVE and TAKETHIS are doors to one intake path:
//
//	receive -> check -> store (dhash.Put) -> witness (first TAKEDHT) -> file (index) -> reply
//
// Each of the last three steps takes all the articles that wait for it, so they
// share round trips and syncs. An announcement from another front end joins the
// path at its last step.
//
// A connection's commands run in order on one goroutine. A reply that has to wait,
// for intake or for a fetch, is left in the connection's outbox, and the next
// command starts at once.
package frontend
