package cache

import (
	"cmp"
	"errors"

	"github.com/usenetdht/usenetdht/chord"
)

// Put adds an object, unless it would take more than half of the file.
func (c *Cache) Put(key chord.ID, data []byte) error {
	if c == nil || int64(len(data)) > c.slots*dataSize/2 {
		return nil
	}
	c.filling.Lock()
	defer c.filling.Unlock()
	c.credit = min(c.credit+int64(len(data)), c.slots*dataSize)
	return c.append(key, data)
}

func (c *Cache) append(key chord.ID, data []byte) (err error) {
	if c.barred[tag(key[:])] {
		return nil
	}
	if len(c.entries) == maxEntries {
		err = c.advance()
	}
	e := entry{tag(key[:]), place{c.stripe*dataSize + int64(c.used), uint32(len(data)), checksum(key, data)}}
	for {
		n := copy(c.buffer[c.used:dataSize], data) // no reader looks past what is used
		c.used += n
		data = data[n:]
		if len(data) == 0 {
			break
		}
		err = cmp.Or(c.advance(), err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = append(c.entries, e)
	c.places[e.tag] = e.place
	return err
}

// advance writes the stripe that is being filled, and starts the next.
func (c *Cache) advance() error {
	slot := c.stripe % c.slots
	clear(c.buffer[c.used:dataSize]) // an earlier stripe shows through
	writeDirectory(c.buffer[dataSize:], c.stripe, c.entries)
	err := c.write(slot)

	c.mu.Lock()
	defer c.mu.Unlock()
	for _, t := range c.tags[slot] {
		if c.places[t].start/dataSize <= c.stripe-c.slots { // else it has been relocated
			delete(c.places, t)
		}
	}
	c.tags[slot] = make([]tag, len(c.entries))
	for i, e := range c.entries {
		c.tags[slot][i] = e.tag
	}
	c.stripe++
	c.used = 0
	c.entries = c.entries[:0]
	return err
}

func (c *Cache) write(slot int64) error {
	if end := (slot + 1) * stripeSize; end > c.length {
		if disk, err := c.fs.GetDiskUsage(c.path); err == nil && disk.AvailBytes < diskReserve {
			return errors.New("the disk is too full for the cache to grow")
		}
		c.length = end
	}
	_, err := c.file.WriteAt(c.buffer, slot*stripeSize)
	return err
}
