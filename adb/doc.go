// Package adb stores one node's objects.
//
// Objects are appended to bucket files. A file holds objects that expire at about
// the same time, so that space comes back by unlinking it:
//
//	DIR/buckets/<number mod 256, in hex>/<end of the bucket or "never">-<number>.adb
//
// A file is a header and then records. Numbers are big-endian; checksums are CRC-32C.
//
//	header  | "UDHTADB\n" | format(4) | checksum of the 12 bytes before(4) |
//	record  | F5 52 43 | kind(1) | size(4) | expiry(8) | key(32) | data checksum(4) | checksum(4) | data |
//
// A record's last checksum covers the 52 bytes before it and starts from the low
// 32 bits of the record's offset. So a scan can pass over damage to the next
// record, and a copy of a record inside an object is not taken for one. Kind 1 is
// an object. Kind 2 has no data, and gives a later expiry to an object earlier in
// the same file. Kind 3 is zeros in place of something that was erased. Kind 4 is an
// object that has been packed: its data is a zstd frame with a fixed dictionary, and its
// key is still that of the plain bytes. Files of format 1 have no kind 4, and
// are never appended to.
//
// The files are the truth. DIR/index is a pebble database made from them:
//
//	'k' ...        a lookup table from each key to these varints: file number, offset,
//	               size as stored, and expiry or 0 for never
//	'f' number(8)  bytes of the file that the index covers(8), latest expiry(8), flags(1),
//	               objects(8), their bytes(8), bytes of text that is not packed(8)
//	'n'            the highest file number that has been used(8)
//	'd' key(32) number(8) offset(8)
//	               length(8) of a record that no longer counts, so that it can still be
//	               erased; under a key of zeros, of bytes that belong to no record
//	'm' number(8)  present while the file lacks the expiry times that Restamp has given
//	'a' key(32)    an object was dropped as damaged: the time(8) until which Unmended tells of it
//	's'            the number of the file that was scrubbed last(8)
//	't' ...        the tree of package merkle
//
// The index is written only after the files are synced, so whatever it names is
// durable, and it needs no sync of its own on the write path. Open replays the part
// of each file that the index does not cover. An entry counts only while its file is
// there, so expiry deletes no keys. Open converts an index of format 1.
//
// # Room
//
// [Store.Reclaim] unlinks the files that have expired. [Store.Compact] rewrites the others
// without what is no longer needed: records that were erased, replaced or damaged, and
// copies that a [Judge] finds spare. Only when neither helps does a Put recycle old objects.
// Objects are written as they come, and [Store.Pack] compresses the text later.
// [Store.Restamp] changes expiry times, and [Store.Refile] moves the objects to match.
//
// # Fatal faults
//
// A failed write to a bucket file fails only its Put. A failed write to the index's log
// or manifest is one that pebble cannot go on from, and by default it ends the process.
// A host that would rather decide sets [Config.Fatal]. If that function returns, the host
// lives on without its store: calls that need the index fail with [ErrFailed], those that
// were waiting to write included. Calls on [Store.Tree] may block for ever, and so, rarely,
// may one that was reading the index at that moment. Close releases the bucket files, but
// the index keeps its memory and its lock until the process ends. Every Put that succeeded
// is safe, and the next process recovers as after a crash.
package adb
