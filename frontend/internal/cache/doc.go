// Package cache keeps the objects that readers have fetched, in one cyclic file of fixed size.
//
// Objects are laid end to end in an endless stream, which is cut into numbered
// stripes. Stripe n goes to slot n modulo the number of slots, in one write, and so
// evicts the oldest. A stripe is its part of the stream, and then a directory of the
// objects that end in it:
//
//	directory  | checksum(4) | format(4) | stripe number(8) | count(4) | entries |
//	entry      | first 16 bytes of the key | place in the stream(8) | size(4) | checksum(4) |
//
// Numbers are big-endian; checksums are CRC-32C, and an entry's covers the whole key
// and the object. Only erasing syncs. A start reads only the directories, and
// whatever is torn, overwritten or in an unknown format is a miss.
package cache
