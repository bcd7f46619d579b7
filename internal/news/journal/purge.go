package journal

import (
	"bytes"
	"cmp"
	"errors"
	"maps"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// Purge overwrites the events of some articles, but for those of the kind Purged, and syncs.
// It reads the whole journal. Their later events are not noted, for as long as the journal is open.
func (j *Journal) Purge(ids ...string) error {
	if len(ids) == 0 {
		return nil
	}
	purged := make(map[string]bool)
	for _, id := range ids {
		purged[id] = true
	}
	doomed := func(line []byte) bool {
		kind, id := kindAndID(line)
		return purged[string(id)] && Kind(kind) != Purged
	}

	j.purging.Lock()
	maps.Copy(j.purged, purged)
	j.purging.Unlock()
	j.highlights.purge(purged)
	j.disk.Lock()
	defer j.disk.Unlock()
	j.mu.Lock()
	blank(j.noted, doomed)
	j.mu.Unlock()
	blank(j.writing, doomed)
	failure := j.files.list()
	for _, f := range j.files.all { // one that fails must not shield the rest
		err := j.files.purge(f, doomed)
		failure = cmp.Or(failure, err)
	}
	return failure
}

// blank puts spaces in place of some lines, which so keep their length.
func blank(lines []byte, doomed func(line []byte) bool) {
	for line := range bytes.Lines(lines) {
		if doomed(line) {
			copy(line, spacesFor(line))
		}
	}
}

func spacesFor(line []byte) []byte {
	return bytes.Repeat([]byte(" "), len(bytes.TrimSuffix(line, []byte("\n"))))
}

func (f *files) purge(of file, doomed func(line []byte) bool) error {
	blanks := make(map[int64][]byte) // by offset
	err := f.eachLine(of, func(line []byte, at int64) bool {
		if doomed(line) {
			blanks[at] = spacesFor(line)
		}
		return true
	})
	if err != nil || len(blanks) == 0 {
		return err
	}
	opened, err := f.fs.OpenReadWrite(f.path(of.number), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	for at, spaces := range blanks {
		if _, err := opened.WriteAt(spaces, at); err != nil {
			return errors.Join(err, opened.Close())
		}
	}
	return errors.Join(opened.Sync(), opened.Close())
}
