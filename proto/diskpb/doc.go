// Package diskpb holds the records that a node stores as protocol buffers.
package diskpb
