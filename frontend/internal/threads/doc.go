// Package threads knows which of a group's articles belong together, and which threads were active last.
//
// Its database is derived from the overview, and can be thrown away at any time. It holds only
// numbers, times and hashes, so a purge need not reach it. It may name articles that have just
// gone: a caller must look each number up, and leave out those that it does not find.
//
//	'i'                            the identity of the log that the numbers are from
//	'g' group                      highest number seen, articles, time of the last whole pass
//	'n' group number               an article: thread, time, and its one to three anchors
//	'k' group anchor               thread, how many articles have the anchor
//	't' group thread               articles, those that reply to nothing, the latest's time and number
//	'm' group thread time number   a thread's articles, in order
//	'a' group time number          the thread whose latest article this is
//
// Every word has eight bytes, big-endian. A group is the hash of its name, and a thread is the
// number of the article that opened it here. An anchor is the hash of a Message-ID: an article's
// own, or the first or last in its References. Articles that share an anchor share a thread,
// whether or not the article that it names has come.
package threads
