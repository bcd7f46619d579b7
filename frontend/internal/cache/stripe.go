package cache

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/usenetdht/usenetdht/chord"
)

const (
	format = 1

	stripeSize    = 1 << 20
	directorySize = 24 << 10
	dataSize      = stripeSize - directorySize
	headerSize    = 20
	entrySize     = 32
	maxEntries    = (directorySize - headerSize) / entrySize
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A tag stands for a key in memory.
type tag [16]byte

// A place is where an object is in the stream.
type place struct {
	start    int64
	size     uint32
	checksum uint32
}

type entry struct {
	tag
	place
}

func checksum(key chord.ID, data []byte) uint32 {
	return crc32.Update(crc32.Checksum(key[:], castagnoli), castagnoli, data)
}

func writeDirectory(directory []byte, stripe int64, entries []entry) {
	b := binary.BigEndian.AppendUint32(directory[:4], format)
	b = binary.BigEndian.AppendUint64(b, uint64(stripe))
	b = binary.BigEndian.AppendUint32(b, uint32(len(entries)))
	for _, e := range entries {
		b = binary.BigEndian.AppendUint64(append(b, e.tag[:]...), uint64(e.start))
		b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, e.size), e.checksum)
	}
	binary.BigEndian.PutUint32(directory, crc32.Checksum(directory[4:], castagnoli))
}

func readDirectory(directory []byte) (stripe int64, entries []entry, sound bool) {
	count := binary.BigEndian.Uint32(directory[16:])
	if binary.BigEndian.Uint32(directory) != crc32.Checksum(directory[4:], castagnoli) ||
		binary.BigEndian.Uint32(directory[4:]) != format || count > maxEntries {
		return 0, nil, false
	}
	for b := directory[headerSize:]; len(entries) < int(count); b = b[entrySize:] {
		entries = append(entries, entry{tag(b), place{int64(binary.BigEndian.Uint64(b[16:])), binary.BigEndian.Uint32(b[24:]), binary.BigEndian.Uint32(b[28:])}})
	}
	return int64(binary.BigEndian.Uint64(directory[8:])), entries, true
}
