package lookup

import "bytes"

// A source is buckets of entries in order.
type source interface {
	// readBucket returns entries that are valid until the next call.
	readBucket(bucket int64) ([]byte, error)
}

// A cursor goes through a source in order of key.
type cursor struct {
	source  source
	buckets int64
	keySize int

	placed bool   // the rest is set
	entry         // its key is nil at the end
	bucket int64  // that the entry is in
	rest   []byte // of that bucket
}

// seek moves to the first entry from a key on. Unless the cursor is new or has been
// rewound, the key must be past every entry that it has gone by.
func (c *cursor) seek(key []byte) error {
	if !c.placed {
		if err := c.jump(bucketOf(key, c.buckets)); err != nil {
			return err
		}
	}
	for c.key != nil && compareKeys(c.key, key) < 0 {
		var err error
		if bucket := bucketOf(key, c.buckets); bucket > c.bucket {
			err = c.jump(bucket)
		} else {
			err = c.next()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *cursor) rewind() { c.placed = false }

// jump moves to the first entry from a bucket on.
func (c *cursor) jump(bucket int64) error {
	c.placed = true
	c.bucket = bucket - 1
	c.rest = nil
	return c.next()
}

func (c *cursor) next() (err error) {
	c.entry = entry{}
	for len(c.rest) == 0 {
		if c.bucket+1 == c.buckets {
			return nil
		}
		c.bucket++
		c.rest, err = c.source.readBucket(c.bucket)
		if err != nil {
			return err
		}
	}
	c.entry, c.rest = cutEntry(c.rest, c.keySize)
	return nil
}

// A weave is several cursors as one. Of the entries for a key, it gives only the newest.
type weave struct {
	cursors []*cursor // newest first
	// passed is a key that is at or past every entry which the cursors have gone by. It is
	// empty if nothing is known of where they are.
	passed []byte
}

// scan visits the entries from one key to another, both included. An entry is valid only
// during its visit. Scans that ascend go on from each other.
func (w *weave) scan(first, last []byte, visit func(entry) error) (err error) {
	defer func() {
		if err != nil {
			w.passed = w.passed[:0]
		}
	}()
	if err := w.seek(first); err != nil {
		return err
	}
	for {
		least := w.least()
		if least == nil || compareKeys(least.key, last) > 0 {
			return nil
		}
		if err := visit(least.entry); err != nil {
			return err
		}
		if err := w.pass(least.key); err != nil {
			return err
		}
	}
}

func (w *weave) seek(key []byte) error {
	ascends := len(w.passed) > 0 && compareKeys(key, w.passed) > 0
	w.passed = append(w.passed[:0], key...)
	for _, c := range w.cursors {
		if !ascends {
			c.rewind()
		}
		if err := c.seek(key); err != nil {
			return err
		}
	}
	return nil
}

// least returns the newest cursor at the least key, or nil at the end.
func (w *weave) least() (least *cursor) {
	for _, c := range w.cursors {
		if c.key != nil && (least == nil || compareKeys(c.key, least.key) < 0) {
			least = c
		}
	}
	return least
}

func (w *weave) pass(key []byte) error {
	w.passed = append(w.passed[:0], key...)
	for _, c := range w.cursors {
		if c.key == nil || head(c.key) != head(w.passed) || !bytes.Equal(c.key, w.passed) {
			continue
		}
		if err := c.next(); err != nil {
			return err
		}
	}
	return nil
}

// each visits all the entries.
func (w *weave) each(keySize int, visit func(entry) error) error {
	return w.scan(make([]byte, keySize), bytes.Repeat([]byte{0xff}, keySize), visit)
}
