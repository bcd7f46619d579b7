package chord

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math"
)

// A NodeID is a node's random identity. It lasts as long as the node's disk.
type NodeID [16]byte

// Compare orders identities.
func (id NodeID) Compare(other NodeID) int { return bytes.Compare(id[:], other[:]) }

// String returns the identity in hexadecimal.
func (id NodeID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText returns the identity in hexadecimal.
func (id NodeID) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, id[:]), nil }

// UnmarshalText reads what MarshalText wrote.
func (id *NodeID) UnmarshalText(text []byte) error { return decodeHex(id[:], text) }

// A Node is what a member of the cluster says of itself.
type Node struct {
	ID       NodeID
	Site     string // failure domain
	Addr     string // host and port
	Boot     int64  // when this run of the node began, in Unix nanoseconds
	Points   int    // virtual nodes; with none, no key belongs here
	Storage  bool   // holds objects
	Frontend bool   // serves users
}

// Name returns a short name for people.
func (n Node) Name() string { return n.Site + "-" + hex.EncodeToString(n.ID[:3]) }

const (
	// ReferencePoints is the number of virtual nodes that the reference
	// capacity earns. It keeps the fullest of 12 equal nodes near 1.1 times its share.
	ReferencePoints = 256
	// MaxPoints is the most virtual nodes that one node has.
	MaxPoints = 64 * ReferencePoints
)

// PointsFor returns the number of virtual nodes for a capacity. All nodes of a
// cluster must use the same reference.
func PointsFor(capacity, reference int64) int {
	points := math.Round(ReferencePoints * float64(capacity) / float64(reference))
	return int(min(max(points, 1), MaxPoints))
}

// point returns the position of the node's i-th virtual node. It does not
// depend on Points, so a change of capacity moves only the difference.
func (n Node) point(i int) ID {
	var seed [len(n.ID) + 4]byte
	copy(seed[:], n.ID[:])
	binary.BigEndian.PutUint32(seed[len(n.ID):], uint32(i))
	return Sum(seed[:])
}
