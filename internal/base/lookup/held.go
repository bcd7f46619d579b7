package lookup

// held is what memory has of a generation: its first lines, or all, and their stretches.
type held struct {
	lines     []byte // they have passed their checksums
	stretches []stretch
}

// line returns nil if a bucket's line is not in memory.
func (h *held) line(bucket int64) *line {
	if bucket*lineSize < int64(len(h.lines)) {
		return (*line)(h.lines[bucket*lineSize:])
	}
	return nil
}

// stretchOf is for a bucket whose line is in memory.
func (h *held) stretchOf(bucket int64) *stretch { return &h.stretches[bucket/stretchBuckets] }

// holdLines has some bytes of the lines in memory from now on.
func (g *generation) holdLines(size int64) error {
	if int64(len(g.held.Load().lines)) == size {
		return nil
	}
	lines := make([]byte, size)
	if err := g.readLines(lines, 0); err != nil {
		return err
	}
	g.held.Store(&held{lines, make([]stretch, size/lineSize/stretchBuckets+1)})
	return nil
}

// holdNothing frees the generation's memory. Whoever still uses it reads the file.
func (g *generation) holdNothing() { g.held.Store(new(held)) }
