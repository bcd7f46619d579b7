package adb

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/format"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	fileFormat     = 2
	fileMagic      = "UDHTADB\n"
	fileHeaderSize = 16

	recordMagic      = "\xf5RC"
	recordHeaderSize = 56
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

func appendFileHeader(b []byte, version uint32) []byte {
	b = binary.BigEndian.AppendUint32(append(b, fileMagic...), version)
	return binary.BigEndian.AppendUint32(b, checksum(b[len(b)-12:]))
}

// checkFileHeader reports whether a header is sound and of the present format. It refuses a newer one.
func checkFileHeader(path string, b []byte) (current bool, err error) {
	if len(b) < fileHeaderSize || string(b[:8]) != fileMagic || checksum(b[:12]) != binary.BigEndian.Uint32(b[12:]) {
		return false, nil
	}
	found := uint64(binary.BigEndian.Uint32(b[8:]))
	return found == fileFormat, format.Check(path, found, fileFormat)
}

type recordKind byte

const (
	objectRecord    recordKind = 1
	extensionRecord recordKind = 2
	erasedRecord    recordKind = 3
	packedRecord    recordKind = 4
)

func (k recordKind) isObject() bool { return k == objectRecord || k == packedRecord }

// A record is the header that frames an object in a bucket file.
type record struct {
	kind     recordKind
	size     int
	expiry   merkle.Expiry
	key      chord.ID
	checksum uint32 // of the data
}

func newRecord(kind recordKind, o Object) record {
	return record{kind, len(o.Data), o.Expiry, o.Key, checksum(o.Data)}
}

func (r record) append(b []byte, offset int64) []byte {
	start := len(b)
	b = append(append(b, recordMagic...), byte(r.kind))
	b = binary.BigEndian.AppendUint32(b, uint32(r.size))
	b = binary.BigEndian.AppendUint64(b, uint64(r.expiry))
	b = append(b, r.key[:]...)
	b = binary.BigEndian.AppendUint32(b, r.checksum)
	return binary.BigEndian.AppendUint32(b, crc32.Update(uint32(offset), castagnoli, b[start:]))
}

// parseRecord reads the record header that should begin b, which lies at offset in its file.
func parseRecord(b []byte, offset int64) (r record, sound bool) {
	if len(b) < recordHeaderSize || string(b[:3]) != recordMagic ||
		crc32.Update(uint32(offset), castagnoli, b[:52]) != binary.BigEndian.Uint32(b[52:]) {
		return record{}, false
	}
	r = record{
		kind:     recordKind(b[3]),
		size:     int(binary.BigEndian.Uint32(b[4:])),
		expiry:   merkle.Expiry(binary.BigEndian.Uint64(b[8:])),
		key:      chord.ID(b[16:]),
		checksum: binary.BigEndian.Uint32(b[48:]),
	}
	return r, r.size <= MaxObjectSize
}
