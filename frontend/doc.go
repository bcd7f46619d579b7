// Package frontend is the news server. It keeps the headers of all articles in a
// local index, and their bodies in the cluster's DHT.
//
// [Open] makes a [Server], which serves NNTP on the listeners that it is given. A
// [Policy] says who may connect and what the site carries; [ParsePolicy] makes one.
//
// This package only joins the parts in its internal folder. An article goes in and comes out so:
//
//	post:  session -> intake -> dhash.Put, the flood's witness, index
//	read:  session -> reader -> index; bodies -> cache, local store or dhash
package frontend
