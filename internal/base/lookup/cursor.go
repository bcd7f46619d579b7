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

	entry         // its key is nil at the end
	bucket int64  // that the entry is in
	rest   []byte // of that bucket
}

// seek moves to the first entry from a key on.
func (c *cursor) seek(key []byte) error {
	c.bucket = bucketOf(key, c.buckets) - 1
	c.rest = nil
	if err := c.next(); err != nil {
		return err
	}
	return c.advance(key)
}

// advance is seek for a key that is past every entry before the present one.
func (c *cursor) advance(key []byte) error {
	for c.key != nil && compareKeys(c.key, key) < 0 {
		if bucket := bucketOf(key, c.buckets); bucket > c.bucket {
			c.bucket = bucket - 1
			c.rest = nil
		}
		if err := c.next(); err != nil {
			return err
		}
	}
	return nil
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
	move := (*cursor).seek
	if len(w.passed) > 0 && compareKeys(key, w.passed) > 0 {
		move = (*cursor).advance
	}
	w.passed = append(w.passed[:0], key...)
	for _, c := range w.cursors {
		if err := move(c, key); err != nil {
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
