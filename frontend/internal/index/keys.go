package index

import (
	"encoding/binary"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

const (
	logPrefix      = 'l'
	rowPrefix      = 'o'
	historyPrefix  = 'k'
	lostPrefix     = 'z'
	proposalPrefix = 'w'
	expiryPrefix   = 'x'
)

var (
	forgottenKey    = []byte{'f'}
	identityKey     = []byte{'i'}
	lastSequenceKey = []byte{'s'}
	numberingKey    = []byte{'n'}
	restampingKey   = []byte{'e'}
)

func logKey(sequence uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{logPrefix}, sequence)
}
func lostKey(id string) []byte       { return append([]byte{lostPrefix}, id...) }
func proposalKey(name string) []byte { return append([]byte{proposalPrefix}, name...) }
func groupKey(name string) []byte    { return append([]byte{'g'}, name...) }
func marksKey(group uint32) []byte   { return binary.BigEndian.AppendUint32([]byte{'m'}, group) }
func cursorKey(name string) []byte   { return append([]byte{'c'}, name...) }

func rowKey(group uint32, number uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(append(make([]byte, 0, 13), rowPrefix), group), number)
}

func vacancyKey(group uint32, last uint64) []byte {
	return append([]byte{'v'}, rowKey(group, last)[1:]...)
}

func pendingKey(sequence uint64) []byte { return binary.BigEndian.AppendUint64([]byte{'p'}, sequence) }

func docketKey(sequence uint64) []byte { return binary.BigEndian.AppendUint64([]byte{'j'}, sequence) }

func changeKey(sequence uint64) []byte { return binary.BigEndian.AppendUint64([]byte{'r'}, sequence) }

func depositKey(lineage chord.NodeID, group string) []byte {
	return append(append([]byte{'d'}, lineage[:]...), group...)
}

func expiryKey(expiry merkle.Expiry, sequence uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{expiryPrefix}, uint64(expiry)), sequence)
}

// lastNumber returns the number that ends a log, row, vacancy, pending, docket, change list or expiry key.
func lastNumber(key []byte) uint64 { return binary.BigEndian.Uint64(key[len(key)-8:]) }
