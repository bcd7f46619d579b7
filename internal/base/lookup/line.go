package lookup

import (
	"encoding/binary"
	"hash/crc32"
)

const (
	lineSize    = 64 // a line of the processor's cache
	filterWords = 6
	// With this many entries to a bucket, a filter passes one absent key in 200.
	bucketEntries = 32

	lengthSize   = 4
	checksumSize = 4
)

// A line says where a bucket lies, and which keys it cannot have.
type line [lineSize]byte

func filterBits(key []byte) uint64 { return binary.BigEndian.Uint64(key[8:]) }

func (l *line) add(key []byte) {
	bits := filterBits(key)
	for word := range filterWords {
		l[8*word+int(bits/8%8)] |= 1 << (bits % 8)
		bits /= 64
	}
}

// mayHave has no loop, so that the processor can wait for the lines of many generations at once.
func (l *line) mayHave(key []byte) bool {
	bits := filterBits(key)
	return l.bit(0, bits)&l.bit(1, bits)&l.bit(2, bits)&l.bit(3, bits)&l.bit(4, bits)&l.bit(5, bits) != 0
}

// bit returns the bit that add would set in one word.
func (l *line) bit(word int, bits uint64) uint64 {
	return binary.LittleEndian.Uint64(l[8*word:]) >> (bits >> (6 * word) % 64) & 1
}

func (l *line) setBucket(offset int64, length int) {
	binary.BigEndian.PutUint64(l[8*filterWords:], uint64(offset))
	binary.BigEndian.PutUint32(l[8*filterWords+8:], uint32(length))
}

func (l *line) bucket() (offset int64, length int) {
	return int64(binary.BigEndian.Uint64(l[8*filterWords:])), int(binary.BigEndian.Uint32(l[8*filterWords+8:]))
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum returns what a line or a bucket should end in, at some offset of a file.
func checksum(block []byte, file uint64, offset int64) uint32 {
	return crc32.Update(uint32(file*0x9e3779b1)^uint32(offset), castagnoli, block[:len(block)-checksumSize])
}

func setChecksum(block []byte, file uint64, offset int64) {
	binary.BigEndian.PutUint32(block[len(block)-checksumSize:], checksum(block, file, offset))
}

func sound(block []byte, file uint64, offset int64) bool {
	return binary.BigEndian.Uint32(block[len(block)-checksumSize:]) == checksum(block, file, offset)
}
