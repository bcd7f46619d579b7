package packed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
)

// sample is the text that each file in testdata was made from, by the program that its name ends in. Half-way
// through it changes its kind, so that compress empties its table.
func sample() []byte {
	var text []byte
	for n := range 3000 {
		text = fmt.Appendf(text, "%d\n", n%300)
	}
	for n := range 3000 {
		text = fmt.Appendf(text, "%s%c\n", strings.Repeat("a", n%11), 'b'+n%23)
	}
	return text
}

func unpack(data []byte) ([]byte, error) {
	r, err := Open(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

func TestWhatTheRealProgramsWrote(t *testing.T) {
	paths, _ := filepath.Glob("testdata/sample.*")
	if len(paths) == 0 {
		t.Fatal("there are no samples")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := unpack(data); err != nil || !bytes.Equal(got, sample()) {
			t.Errorf("%s: %d bytes, %v", path, len(got), err)
		}
		got, err := unpack(data[:len(data)/2])
		if !bytes.HasPrefix(sample(), got) || !errors.Is(err, io.ErrUnexpectedEOF) && !strings.HasSuffix(path, "compress") {
			t.Errorf("half of %s: %d bytes, %v", path, len(got), err)
		}
	}
}

func TestOnlyZerosOrAnotherMemberMayFollowAGzipMember(t *testing.T) {
	var member strings.Builder
	w := gzip.NewWriter(&member)
	_, _ = io.WriteString(w, "text") // a Builder never fails
	_ = w.Close()
	one := member.String()
	zeros := strings.Repeat("\x00", 10240)
	for after, want := range map[string]string{"\x00": "text", zeros: "text", one + zeros: "texttext", zeros + one: "texttext"} {
		if got, err := unpack([]byte(one + after)); err != nil || string(got) != want {
			t.Errorf("with %.20q: got %q, %v", after, got, err)
		}
	}
	for _, after := range []string{"x", zeros + "some other text", one[:5], one[:len(one)-1]} {
		if _, err := unpack([]byte(one + after)); err == nil {
			t.Errorf("%.20q was passed over", after)
		}
	}
}

func TestPlainTextIsLeftAsItIs(t *testing.T) {
	for _, text := range []string{"", "P", "BZh is no magic"} {
		if got, err := unpack([]byte(text)); err != nil || string(got) != text {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

func FuzzLZW(f *testing.F) {
	f.Add([]byte("\x90\x61\x02\x0a\x04"))
	f.Add([]byte("\x09\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, err := unpack(append([]byte("\x1f\x9d"), data...))
		if err != nil && !errors.Is(err, errBadLZW) && len(data) > 0 {
			t.Error(err)
		}
	})
}
