package adb

import (
	"bufio"
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"testing"

	"pgregory.net/rapid"
)

func TestAChecksumCoversJustItsRecordWhateverTheBuffer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := rapid.SliceOfN(rapid.Byte(), 0, 100).Draw(t, "data")
		size := rapid.IntRange(0, len(data)+20).Draw(t, "size")
		in := bufio.NewReaderSize(bytes.NewReader(data), rapid.IntRange(16, 64).Draw(t, "buffer"))
		sum, err := checksumNext(in, size)
		if size > len(data) {
			if !errors.Is(err, io.EOF) {
				t.Fatalf("a torn record gives %v; want EOF", err)
			}
			return
		}
		if want := crc32.Checksum(data[:size], castagnoli); err != nil || sum != want {
			t.Fatalf("the checksum is %x, %v; want %x", sum, err, want)
		}
		if rest, _ := io.ReadAll(in); !bytes.Equal(rest, data[size:]) {
			t.Fatalf("%x is left; want %x", rest, data[size:])
		}
	})
}
