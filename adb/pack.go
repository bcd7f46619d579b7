package adb

import (
	"bytes"
	"context"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/squeeze"
)

const (
	// A larger object is never packed: to read any part of it is to unpack it all.
	maxPacked = 256 << 10
	// Where only its size is known, an object of up to this many bytes is taken for text.
	likelyText = 64 << 10

	// A file is packed unasked once it has had no write for a while: a short one if it can have
	// no more, and otherwise a long one, lest a trickle of objects make a file each.
	closedPatience = time.Minute
	openPatience   = time.Hour
	leastLoose     = 64 << 10
	leastLifeLeft  = time.Hour
	// Packing unasked rests this many times as long as it works.
	packingRest = 9
)

// Pack compresses the text in the files that take no more objects, with a tenth of one processor. It is
// as safe as [Store.Compact], and gives way to all else that rewrites or copies files. Call it often.
func (s *Store) Pack(ctx context.Context) error {
	if s.Crowded() { // it would move spare copies from under the compaction that is due, which packs too
		return nil
	}
	return s.packing.run(ctx, func(ctx context.Context) error {
		_, err := s.compact(ctx, Compaction{Background: true, Pack: true, packOnly: true})
		return err
	})
}

// packingGain estimates what a compaction would free of a file by packing it, or is 0 if that is not worth while.
func (c Compaction) packingGain(s *Store, f *file) int64 {
	loose := min(f.tally.loose, f.tally.bytes)
	if !c.Pack || loose < f.size/leastGain {
		return 0
	}
	if !c.Background {
		return loose / 3
	}
	now := s.config.Now()
	quiet := now.Sub(f.written)
	closed := f.sealed || f.size >= s.files.rollAt || s.files.newest[f.bucket] != f
	ripe := closed && quiet >= closedPatience || quiet >= openPatience && loose >= leastLoose
	if !ripe || loose < f.size/8 || f.latest.Passed(now.Add(leastLifeLeft)) {
		return 0
	}
	return loose / 3
}

// looseBytes returns the size of an object's data if it seems worth packing, and otherwise 0.
func looseBytes(data []byte) int64 {
	if len(data) > maxPacked || !squeeze.Promising(data) {
		return 0
	}
	return int64(len(data))
}

func guessLoose(size int) int64 {
	if size > likelyText {
		return 0
	}
	return int64(size)
}

// packed returns a record and its data in packed form, if they are not yet and that saves an eighth.
// The plain bytes are about to be destroyed, so it first makes sure that they can be had back.
func packed(r record, data []byte, scratch *[]byte) (record, []byte) {
	if r.kind != objectRecord || looseBytes(data) == 0 {
		return r, data
	}
	block := squeeze.Primed.Pack(make([]byte, 0, len(data)), data)
	if len(block) > len(data)-len(data)/8 {
		return r, data
	}
	var err error
	*scratch, err = squeeze.Primed.Unpack(*scratch, block)
	if err != nil || !bytes.Equal(*scratch, data) {
		return r, data
	}
	return newRecord(packedRecord, Object{r.key, r.expiry, block}), block
}
