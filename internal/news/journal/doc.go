// Package journal is a node's record of what happened to articles, and of who came by.
//
// It is a folder of numbered text files, which together never pass a set size: the oldest file
// makes way for the newest. Each line is one [Event], in ten columns that tabs divide:
//
//	time  kind  Message-ID  via  peer  user  address  groups  counts  detail
//
// Nothing depends on the journal, so it never holds a node up. Events are written a moment after
// they are noted, and are not synced. A line that cannot be read, such as one that a power cut
// has torn, is passed over. A later release may add kinds and counts.
package journal
