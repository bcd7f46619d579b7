package cache

import (
	"errors"
	"iter"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	fewestSlots = 4
	// A hit in the oldest part of the file is copied to its head, so that what is
	// popular stays. Left unbounded, those copies would evict each other without end.
	// So each byte of them has to be earned by this many bytes of new objects.
	oldestPart     = 4
	relocationCost = 4
	// The file does not grow into the room that the stores need.
	diskReserve = 512 << 20
)

// A Cache is safe for concurrent use, but for Close. A nil Cache holds nothing.
type Cache struct {
	fs    vfs.FS
	path  string
	file  vfs.File
	slots int64

	filling sync.Mutex   // held by Put; to hold it is to read the rest
	credit  int64        // for relocation
	length  int64        // of the file
	barred  map[tag]bool // erased

	mu      sync.RWMutex
	places  map[tag]place
	tags    [][]tag // by slot, of the objects that end there
	stripe  int64   // the one that is being filled
	buffer  []byte  // its content
	used    int
	entries []entry
}

// Open opens or creates the file. It returns nil if size is too small for any use.
func Open(fs vfs.FS, path string, size int64) (*Cache, error) {
	c := &Cache{fs: fs, path: path, slots: size / stripeSize, places: make(map[tag]place), barred: make(map[tag]bool)}
	if info, err := fs.Stat(path); err == nil {
		c.length = info.Size()
		if c.length > c.slots*stripeSize || c.slots < fewestSlots {
			if err := fs.Remove(path); err != nil {
				return nil, err
			}
			c.length = 0
		}
	}
	if c.slots < fewestSlots {
		return nil, nil
	}
	var err error
	if c.file, err = fs.OpenReadWrite(path, vfs.WriteCategoryUnspecified); err != nil {
		return nil, err
	}
	c.tags = make([][]tag, c.slots)
	c.buffer = make([]byte, stripeSize)
	c.rebuild()
	return c, nil
}

func (c *Cache) rebuild() {
	for stripe, entries := range c.directories() {
		c.stripe = max(c.stripe, stripe+1)
		for _, e := range entries {
			slot := stripe % c.slots
			c.tags[slot] = append(c.tags[slot], e.tag)
			if e.start >= c.places[e.tag].start {
				c.places[e.tag] = e.place
			}
		}
	}
}

// directories yields the number and the entries of each sound stripe in the file.
func (c *Cache) directories() iter.Seq2[int64, []entry] {
	return func(yield func(int64, []entry) bool) {
		directory := make([]byte, directorySize)
		for slot := range c.length / stripeSize {
			_, err := c.file.ReadAt(directory, slot*stripeSize+dataSize)
			stripe, entries, sound := readDirectory(directory)
			if err == nil && sound && stripe%c.slots == slot && !yield(stripe, entries) {
				return
			}
		}
	}
}

// Close writes out the stripe that is being filled.
func (c *Cache) Close() error {
	if c == nil {
		return nil
	}
	var err error
	if len(c.entries) > 0 {
		err = c.advance()
	}
	return errors.Join(err, c.file.Close())
}
