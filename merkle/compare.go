package merkle

import (
	"context"
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/usenetdht/usenetdht/chord"
)

const (
	// These bound one question to a Source.
	rangesPerCall  = 2048
	splitsPerCall  = 128
	entriesPerCall = 4096
)

// A Fingerprint is a Digest cut down for the wire. A key that only one side holds
// shows in the count, whatever the sums do.
type Fingerprint struct{ Count, Sum uint64 }

// Fingerprint returns the digest's fingerprint.
func (d Digest) Fingerprint() Fingerprint {
	return Fingerprint{d.Count, binary.BigEndian.Uint64(d.Sum[len(d.Sum)-8:])}
}

// A Question asks for the fingerprints of some ranges.
type Question struct {
	Ranges  []Range
	Split   bool // of their parts instead; see Parts
	Refresh bool // first bring the tree up to date
}

// Parts returns the ranges that the answer is about. To split a range is to cut it
// at the children of the deepest node of the tree that holds it whole.
func (q Question) Parts() []Range {
	if !q.Split {
		return q.Ranges
	}
	var parts []Range
	for _, r := range q.Ranges {
		p := r.prefix()
		for i := range fanOut {
			if part, overlaps := r.clip(p.child(i).keys()); overlaps {
				parts = append(parts, part)
			}
		}
	}
	return parts
}

// prefix returns the deepest prefix that holds the range and can have children.
func (r Range) prefix() prefix {
	depth := min(bits.LeadingZeros64(head(r.First)^head(r.Last))/levelBits, maxDepth-1)
	return prefix{depth, head(r.First) &^ (1<<(64-levelBits*depth) - 1)}
}

// A Source is a tree, here or at another node.
type Source interface {
	// Fingerprints answers for each of the question's parts.
	Fingerprints(ctx context.Context, q Question) ([]Fingerprint, error)
	// List returns the first entries in the ranges, at most limit of them.
	List(ctx context.Context, ranges []Range, limit int) ([]Entry, error)
}

// Compare calls found with every entry in the ranges that theirs has and ours lacks. It lists
// whole leaves, so found also gets some entries that ours has. The ranges must ascend.
func Compare(ctx context.Context, ours, theirs Source, ranges []Range, found func([]Entry) error) error {
	c := comparison{ours, theirs, found}
	refresh := true
	for some := range slices.Chunk(ranges, rangesPerCall) {
		if err := c.descend(ctx, Question{Ranges: some, Refresh: refresh}); err != nil {
			return err
		}
		refresh = false
	}
	return nil
}

type comparison struct {
	ours, theirs Source
	found        func([]Entry) error
}

func (c comparison) descend(ctx context.Context, q Question) error {
	var ours, theirs []Fingerprint
	var both errgroup.Group // at the same moment, so that few writes fall between the two
	both.Go(func() (err error) {
		ours, err = c.ours.Fingerprints(ctx, q)
		return err
	})
	both.Go(func() (err error) {
		theirs, err = c.theirs.Fingerprints(ctx, q)
		return err
	})
	if err := both.Wait(); err != nil {
		return err
	}
	parts := q.Parts()
	if len(ours) != len(parts) || len(theirs) != len(parts) {
		return errors.New("a tree gave the wrong number of fingerprints")
	}

	var list, split []Range
	for i, part := range parts {
		switch {
		case theirs[i] == ours[i] || theirs[i].Count == 0:
		case theirs[i].Count <= leafKeys, // few keys
			theirs[i].Count > 2*ours[i].Count, // most are missing anyway
			part.prefix().depth == maxDepth-1: // at the bottom of the tree
			list = append(list, part)
		default:
			split = append(split, part)
		}
	}
	if err := c.list(ctx, list); err != nil {
		return err
	}
	for some := range slices.Chunk(split, splitsPerCall) {
		if err := c.descend(ctx, Question{Ranges: some, Split: true}); err != nil {
			return err
		}
	}
	return nil
}

func (c comparison) list(ctx context.Context, ranges []Range) error {
	for len(ranges) > 0 {
		asked := ranges[:min(len(ranges), splitsPerCall)]
		entries, err := c.theirs.List(ctx, asked, entriesPerCall)
		if err != nil {
			return err
		}
		if len(entries) < entriesPerCall {
			ranges = ranges[len(asked):]
		} else {
			ranges = after(ranges, entries[len(entries)-1].Key)
		}
		if err := c.found(entries); err != nil {
			return err
		}
	}
	return nil
}

// after returns what ascending ranges hold beyond a key. It changes its argument.
func after(ranges []Range, key chord.ID) []Range {
	for len(ranges) > 0 && ranges[0].Last.Compare(key) <= 0 {
		ranges = ranges[1:]
	}
	if len(ranges) > 0 && ranges[0].First.Compare(key) <= 0 {
		ranges[0].First = key.Next()
	}
	return ranges
}
