package adb

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/merkle"
)

func TestCopyToChecksTheWholeObject(t *testing.T) {
	dir := t.TempDir()
	s := open(t, testConfig(nil, dir))
	sound := object(strings.Repeat("0123456", copyStep/3), merkle.Never)
	damaged := object(string(sound.Data)+"last", merkle.Never)
	must(t, s.Put(sound, damaged))
	editFile(t, bucketFiles(t, dir)[0], func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("last"), []byte("lasT")) })

	var copied bytes.Buffer
	must(t, s.CopyTo(&copied, sound.Key))
	if !bytes.Equal(copied.Bytes(), sound.Data) {
		t.Error("the copy differs")
	}
	if err := s.CopyTo(&copied, damaged.Key); !errors.Is(err, ErrNotFound) {
		t.Errorf("a damaged object gave %v", err)
	}
	expectOnly(t, s, sound)
	must(t, s.Close())
}

func TestPartsOutliveARewriteButNotAnErase(t *testing.T) {
	config := testConfig(vfs.NewMem(), "adb")
	config.Capacity = 1e6
	s := open(t, config)
	needed, spares := fill(t, s, 12)
	o, part := needed[len(needed)-1], make([]byte, 5)
	before, err := s.locate(o.Key)
	must(t, err)
	_, err = s.Compact(t.Context(), verdict{spares: spares}.compaction(t, s))
	must(t, err)
	if after, _ := s.locate(o.Key); after == before {
		t.Fatal("the object has not moved")
	}

	last := len(o.Data) - len(part)
	must(t, s.ReadPart(o.Key, part, last))
	if !bytes.Equal(part, o.Data[last:]) {
		t.Errorf("read %q", part)
	}
	for _, offset := range []int{-1, last + 1} {
		if s.ReadPart(o.Key, part, offset) == nil {
			t.Errorf("read outside the object, at %d", offset)
		}
	}
	must(t, s.Erase(o.Key))
	if err := s.ReadPart(o.Key, part, 0); !errors.Is(err, ErrNotFound) {
		t.Errorf("an erased object gave %v", err)
	}
	must(t, s.Close())
}
