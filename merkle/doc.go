// Package merkle summarises a node's unexpired keys, so that two nodes can find
// where they differ at a cost that grows only with the difference.
//
// The tree is 64-way and addressed by prefix: each level takes six more bits of
// the key. A prefix with at most 64 keys, or 4,096 from the third level down, is
// a leaf, and is not stored: its keys are read from the index that the tree is over.
//
// A [Digest] is the count of some keys and their sum. Keys are SHA-256 values, so
// they need no further hashing. Digests add up, so that of any [Range] is the
// same at two nodes that hold the same keys there, whatever else they hold.
//
// The tree owns the database keys that begin with 't':
//
//	"tn" depth(1) prefix(8)  64 x { count(8) sum(32) earliest expiry(8) }
//	"ta" sequence(8)         key(32) and expiry(8) of each key added in one batch
//	"tj" sequence(8)         the first 8 bytes of each key changed in one batch
//	"ts" sequence(8)         a time(8) by which all the keys that one batch swept away expire
//	"tc"                     the time of the last refresh(8)
//	"tp"                     present while a refresh is partly stored
//
// Numbers are big-endian. The layout's version is that of the database.
package merkle
