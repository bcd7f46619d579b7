package passingtone

import (
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func encodeRanges(ranges []merkle.Range) []*clusterpb.Range {
	encoded := make([]*clusterpb.Range, len(ranges))
	for i, r := range ranges {
		encoded[i] = &clusterpb.Range{First: r.First[:], Last: r.Last[:]}
	}
	return encoded
}

func decodeRanges(encoded []*clusterpb.Range) ([]merkle.Range, error) {
	ranges := make([]merkle.Range, len(encoded))
	for i, r := range encoded {
		if len(r.GetFirst()) != len(chord.ID{}) || len(r.GetLast()) != len(chord.ID{}) {
			return nil, errMalformed
		}
		ranges[i] = merkle.Range{First: chord.ID(r.GetFirst()), Last: chord.ID(r.GetLast())}
	}
	return ranges, nil
}

func encodeEntries(entries []merkle.Entry) (keys []byte, expiries []int64) {
	for _, e := range entries {
		keys = append(keys, e.Key[:]...)
		expiries = append(expiries, int64(e.Expiry))
	}
	return keys, expiries
}

func decodeEntries(keys []byte, expiries []int64) ([]merkle.Entry, error) {
	const keySize = len(chord.ID{})
	if len(keys) != keySize*len(expiries) {
		return nil, errMalformed
	}
	entries := make([]merkle.Entry, len(expiries))
	for i, expiry := range expiries {
		entries[i] = merkle.Entry{Key: chord.ID(keys[i*keySize:]), Expiry: merkle.Expiry(expiry)}
	}
	return entries, nil
}
