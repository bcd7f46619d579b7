// Package lookup is a table of random keys, such as hashes, that lives beside a pebble database.
// To find a key takes one read, and to miss one seldom takes any.
//
// Pebble alone is slow at this: it looks in every level, and each compaction rewrites keys
// that have not changed. Here, changes gather in memory, and are then sealed into a generation:
// a sorted file that never changes. Generations are merged about four at a time, so an entry is
// copied once more each time that the table grows fourfold. A newer generation overrides an older.
//
// An entry need not be deleted. Its owner can say that it has lapsed, and it is then absent.
// A generation is rewritten, or just removed, once half of it is of no more use.
//
// # Safety
//
// Changes go into a batch of the owner's, so they are exactly as atomic and as durable as
// the rest of it. They stay in the database until their generation is synced and listed:
//
//	prefix 'c' sequence(8)  the entries that one batch has changed
//	prefix 'g'              the generations, oldest first: number(8) entries(8) buckets(8) bytes(8)
//
// Open reads the changes again, and removes the files that are not listed.
//
// # A generation
//
// The file is lookup-<number>, in the database's folder. It has a line for each bucket, and
// then the buckets. The first 8 bytes of a key choose its bucket, in such a way that the whole
// file is in order of key. The next 8 choose a bit in each word of the filter.
//
//	line    | Bloom filter(6 x 8) | offset of the bucket(8) | its length(4) | checksum(4) |
//	bucket  | length of the entries(4) | entries | checksum(4) |
//	entry   | key | varint size | value |
//
// Numbers are big-endian. An empty value deletes its key. Checksums are CRC-32C, and start from
// the file's number and the offset, so that a block in the wrong place counts as damage.
//
// The lines take 2 bytes for each entry. They are held in memory up to a limit, the
// smallest generations first. A line beyond the limit costs one more read.
//
// # Fingerprints
//
// [Table.Kinds] tells only what kind of value a key has, and can do so without a read. Once it
// has been asked several times for keys in one stretch of a generation, it keeps a fingerprint of
// each key there. Those take 5 more bytes for each entry, and go when the lines do. They are never stored.
// They also spare [Table.Get] the read for an absent key that a filter has passed.
package lookup
