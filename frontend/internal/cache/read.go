package cache

import (
	"hash/crc32"
	"io"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
)

const copyStep = 256 << 10

// Get reads an object into buffer, growing it as needed. A read that races with the
// overwriting of its stripe fails its checksum, and is a miss like any other.
func (c *Cache) Get(key chord.ID, buffer *[]byte) ([]byte, bool) {
	p, old, found := c.locate(key)
	if !found {
		return nil, false
	}
	*buffer = slices.Grow((*buffer)[:0], int(p.size))
	data := (*buffer)[:p.size]
	c.read(data, p.start)
	if checksum(key, data) != p.checksum {
		c.forget(key, p)
		return nil, false
	}
	if old && c.filling.TryLock() {
		defer c.filling.Unlock()
		if cost := int64(len(data)) * relocationCost; cost <= c.credit {
			c.credit -= cost
			_ = c.append(key, data) // it is where it was, too
		}
	}
	return data, true
}

// CopyTo is Get for an object that is too large to hold, and so is not relocated. The
// checksum is known only at the end: after a miss, w may have had wrong bytes.
func (c *Cache) CopyTo(w io.Writer, key chord.ID) bool {
	p, _, found := c.locate(key)
	if !found {
		return false
	}
	buffer := buffers.Get(copyStep)
	defer buffers.Put(buffer)
	sum := checksum(key, nil)
	for at, end := p.start, p.start+int64(p.size); at < end; at += copyStep {
		part := (*buffer)[:min(copyStep, end-at)]
		c.read(part, at)
		sum = crc32.Update(sum, castagnoli, part)
		if _, err := w.Write(part); err != nil {
			return false
		}
	}
	if sum != p.checksum {
		c.forget(key, p)
		return false
	}
	return true
}

// ReadPart fills part with an object's bytes from offset on. It cannot check them, and they
// may be overwritten at that moment. The caller must check them against what CopyTo has given.
func (c *Cache) ReadPart(key chord.ID, part []byte, offset int) bool {
	p, _, found := c.locate(key)
	if !found || offset+len(part) > int(p.size) {
		return false
	}
	c.read(part, p.start+int64(offset))
	return true
}

// Has reports whether Get is likely to find an object.
func (c *Cache) Has(key chord.ID) bool {
	_, _, found := c.locate(key)
	return found
}

// locate returns an object's place, and whether that is in the oldest part of the file.
// It finds no object whose first stripe has been overwritten.
func (c *Cache) locate(key chord.ID) (p place, old, found bool) {
	if c == nil {
		return place{}, false, false
	}
	c.mu.RLock()
	defer c.mu.RUnlock()
	p, found = c.places[tag(key[:])]
	stripesLeft := p.start/dataSize - (c.stripe - c.slots)
	return p, stripesLeft < c.slots/oldestPart, found && stripesLeft >= 0
}

// read fills b from a place in the stream. Only a checksum can tell whether that has worked.
func (c *Cache) read(b []byte, at int64) {
	c.mu.RLock()
	inMemory := c.stripe * dataSize // the stream from here on is not in the file yet
	onDisk := b[:min(max(inMemory-at, 0), int64(len(b)))]
	copy(b[len(onDisk):], c.buffer[max(at-inMemory, 0):dataSize])
	c.mu.RUnlock()

	for len(onDisk) > 0 {
		n := min(int64(len(onDisk)), dataSize-at%dataSize)
		_, _ = c.file.ReadAt(onDisk[:n], c.offset(at))
		onDisk = onDisk[n:]
		at += n
	}
}

func (c *Cache) forget(key chord.ID, p place) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.places[tag(key[:])] == p {
		delete(c.places, tag(key[:]))
	}
}
