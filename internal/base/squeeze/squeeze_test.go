package squeeze_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/base/squeeze"
)

func TestWhatIsPackedComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := bytes.Repeat(rapid.SliceOfN(rapid.Byte(), 0, 256).Draw(t, "text"), rapid.IntRange(0, 4096).Draw(t, "times"))
		codec := []*squeeze.Codec{squeeze.Plain, squeeze.Primed}[rapid.IntRange(0, 1).Draw(t, "codec")]
		block := codec.Pack([]byte("kept"), text)
		got, err := codec.Unpack(make([]byte, 7), bytes.TrimPrefix(block, []byte("kept")))
		if err != nil || !bytes.Equal(got, text) {
			t.Fatalf("%d bytes came back as %d: %v", len(text), len(got), err)
		}
	})
}

func TestABufferWithRoomIsUsedHoweverWellTheTextPacks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := bytes.Repeat(rapid.SliceOfN(rapid.Byte(), 1, 256).Draw(t, "text"), rapid.IntRange(1, 4096).Draw(t, "times"))
		block := squeeze.Plain.Pack(nil, text)
		buffer := make([]byte, squeeze.Room(block))
		got, err := squeeze.Plain.Unpack(buffer, block)
		if err != nil || &got[0] != &buffer[0] {
			t.Fatalf("%d bytes were not unpacked into a buffer of %d: %v", len(text), len(buffer), err)
		}
	})
}

func TestABlockThatIsCutOrTooLargeIsRefused(t *testing.T) {
	block := squeeze.Plain.Pack(nil, bytes.Repeat([]byte("some text "), 100))
	for size := range block {
		if _, err := squeeze.Plain.Unpack(nil, block[:size]); err == nil {
			t.Errorf("%d of its %d bytes passed for a block", size, len(block))
		}
	}
	largest := squeeze.Plain.Pack(nil, make([]byte, squeeze.MaxBlock))
	if _, err := squeeze.Plain.Unpack(nil, largest); err != nil {
		t.Errorf("the largest block: %v", err)
	}
	if _, err := squeeze.Plain.Unpack(nil, bytes.Repeat(largest, 2)); err == nil {
		t.Error("two blocks passed for one")
	}
}

func TestTextIsPromisingAndABinaryIsNot(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	var chinese strings.Builder
	for range 1000 {
		chinese.WriteRune(0x4e00 + rune(random.Uint64()%0x5000))
	}
	for _, text := range []string{"", "short", strings.Repeat("Съешь же ещё этих булок. The quick brown fox! ", 50), chinese.String()} {
		if !squeeze.Promising([]byte(text)) {
			t.Errorf("%.20q is taken for a binary", text)
		}
	}
	binary := make([]byte, 5000)
	_, _ = random.Read(binary)
	if squeeze.Promising(append([]byte(strings.Repeat("Header: value\r\n", 50)), binary...)) {
		t.Error("a binary is taken for text, by its header")
	}
}

func TestThePrimerIsAsStoredBlocksNeedIt(t *testing.T) {
	primer, err := os.ReadFile("primer.txt")
	if sum := fmt.Sprintf("%x", sha256.Sum256(primer)); err != nil || sum != "bd48738969d7fac3b7b6ff93e2de918de1f69118d943df4eece8c72cd433e784" {
		t.Errorf("it has changed, to %s: %v", sum, err)
	}
}
