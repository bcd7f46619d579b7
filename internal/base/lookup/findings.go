package lookup

import (
	"bytes"
	"sync/atomic"
)

// findings are the entries that were read last. A key is often wanted twice in a row, as it is
// after [Table.Preload]. Generations never change, so a finding is never out of date.
type findings [4096]atomic.Pointer[finding]

type finding struct {
	generation uint64
	entry
}

func (fs *findings) place(key []byte) *atomic.Pointer[finding] {
	return &fs[filterBits(key)%uint64(len(fs))]
}

func (fs *findings) recall(generation uint64, key []byte) (value []byte, found bool) {
	f := fs.place(key).Load()
	if f == nil || f.generation != generation || !bytes.Equal(f.key, key) {
		return nil, false
	}
	return f.value, true
}

// keep returns a copy of the entry's value, which stays valid.
func (fs *findings) keep(generation uint64, e entry) []byte {
	copied, _ := cutEntry(e.append(make([]byte, 0, len(e.key)+1+len(e.value))), len(e.key))
	fs.place(e.key).Store(&finding{generation, copied})
	return copied.value
}
