package transport

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func text(size int) []byte {
	const line = "The quick brown fox jumps over the lazy dog.\r\n"
	return []byte(strings.Repeat(line, size/len(line)+1))[:size]
}

func noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// drawFrames returns some bytes, and the frames that carry them.
func drawFrames(t *rapid.T) (plain, wire []byte) {
	var frames bytes.Buffer
	for range rapid.IntRange(1, 6).Draw(t, "writes") {
		fill := rapid.SampledFrom([]func(int) []byte{text, noise}).Draw(t, "kind")
		data := fill(rapid.OneOf(rapid.IntRange(1, 2*minPackedSize), rapid.IntRange(1, maxFrameSize)).Draw(t, "size"))
		if err := writeFrame(&frames, data); err != nil {
			t.Fatal(err)
		}
		plain = append(plain, data...)
	}
	return plain, frames.Bytes()
}

// A halting source gives its bytes in pieces of any size, and meets a deadline now and then.
type halting struct {
	source io.Reader
	rng    *rand.Rand
}

func anySize(rng *rand.Rand) int { return 1 + rng.IntN(1<<rng.IntN(17)) }

func (h halting) Read(b []byte) (int, error) {
	if h.rng.IntN(4) == 0 {
		return 0, os.ErrDeadlineExceeded
	}
	return h.source.Read(b[:min(len(b), anySize(h.rng))])
}

// readFrames returns what comes before the first error that is not a deadline, and checks that the error stays.
func readFrames(t *rapid.T, wire []byte) (plain []byte, err error) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	r := frameReader{source: halting{bytes.NewReader(wire), rng}}
	buffer := make([]byte, 1<<16)
	next := func() error {
		for {
			n, err := r.read(buffer[:anySize(rng)])
			plain = append(plain, buffer[:n]...)
			if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
				return err
			}
		}
	}
	err = next()
	size := len(plain)
	again := next()
	if !errors.Is(again, err) || len(plain) != size {
		t.Fatalf("after %v came %d bytes and %v", err, len(plain)-size, again)
	}
	return plain, err
}

func TestFramesSurviveAnySplittingAndDeadlines(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plain, wire := drawFrames(t)
		got, err := readFrames(t, wire)
		if !bytes.Equal(got, plain) || !errors.Is(err, io.EOF) {
			t.Fatalf("read %d bytes of %d, and %v", len(got), len(plain), err)
		}
	})
}

func TestAFrameThatIsCutShortIsNoCleanEnd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plain, wire := drawFrames(t)
		lost := rapid.IntRange(1, frameHeaderSize).Draw(t, "lost")
		got, err := readFrames(t, wire[:len(wire)-lost])
		if !bytes.HasPrefix(plain, got) || !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("read %d bytes of %d, and %v", len(got), len(plain), err)
		}
	})
}

func TestDamagedFramesEndInAnErrorThatStays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, wire := drawFrames(t)
		wire[rapid.IntRange(0, len(wire)-1).Draw(t, "place")] ^= rapid.ByteMin(1).Draw(t, "bits")
		_, _ = readFrames(t, wire)
	})
}

func TestMalformedFramesAreRefused(t *testing.T) {
	var huge bytes.Buffer
	must(t, writeFrame(&huge, text(2<<20)))
	for name, wire := range map[string]string{
		"an unknown form": "\x02\x00\x00\x01x",
		"an empty frame":  "\x00\x00\x00\x00",
		"a huge frame":    "\x01\xff\xff\xff",
		"a huge text":     huge.String(),
		"no zstd":         "\x01\x00\x00\x05hello",
	} {
		r := frameReader{source: strings.NewReader(wire)}
		n, err := r.read(make([]byte, 1))
		if n > 0 || !errors.Is(err, errBadFrame) {
			t.Errorf("%s: read %d bytes, and %v", name, n, err)
		}
	}
}

// records counts the TLS records that writes would make.
type records int

func (r *records) Write(b []byte) (int, error) {
	*r += records((len(b) + tlsRecordSize - 1) / tlsRecordSize)
	return len(b), nil
}

func TestBinariesTakeNoMoreRecordsThanWithoutFrames(t *testing.T) {
	for _, size := range []int{1, minPackedSize, 10_000, 20_000, rpcWriteBuffer} {
		var plain, framed records
		_, _ = plain.Write(noise(size))
		must(t, writeFrame(&framed, noise(size)))
		if framed != plain {
			t.Errorf("%d bytes take %d records, and without a frame %d", size, framed, plain)
		}
	}
}
