// Package index is a front end's knowledge of articles and groups: the
// announcement log, history and overview, in one pebble database and its lookup table.
//
//	'l' sequence(8)            the log: a diskpb.Entry
//	'k' ...                    history: a lookup table from the first 16 bytes of a Message-ID's
//	                           SHA-256 to state(1) and, if it is logged or purged, key(32), varint
//	                           sequence, varint body size; otherwise the varint time at which it
//	                           is forgotten, or 0, and the words of the cancels that await it
//	'f'                        the time(8) up to which history has forgotten
//	'o' group id(4) number(8)  overview: varint sequence, the row after its number
//	'x' expiry(8) sequence(8)  articles that will expire
//	'r' sequence(8)            the change list of restamps: key(32), new expiry(8), time of the order(8)
//	'e'                        how far restamping has come: edition(8), sequence(8), last sequence(8)
//	'z' message-id             articles of which no store has a copy
//	'g' name                   a diskpb.Group
//	'w' name                   a diskpb.Group that waits for the operator's word
//	'm' group id(4)            low(8), high(8), count(8)
//	'v' group id(4) last(8)    first(8): numbers that were passed over, and never given
//	'p' sequence(8)            articles that wait for numbers
//	'j' sequence(8)            articles that wait for a verdict: a diskpb.Entry with only groups and numbers
//	'n'                        a diskpb.Numbering
//	'd' lineage(16) name       another front end's high mark(8); with no name, their time(8)
//	'c' name                   a cursor: sequence(8), group change(8)
//	'i'                        the log's identity(8)
//	's'                        the last sequence(8)
//
// Numbers are big-endian. An article's keys are written in one batch. The log
// and the overview are compressed. Open converts an index of format 1.
//
// Pebble shows a write before it is synced, but a number that a reader has seen
// must survive a crash. So readers are held to the log's end and the water marks
// in memory, which move only after the sync.
package index
