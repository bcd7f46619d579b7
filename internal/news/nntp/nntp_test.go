package nntp

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

func TestBlocks(t *testing.T) {
	for _, c := range []struct {
		in   string
		ends LineEnds
		want string
		err  error
	}{
		{".\r\n", CRLF, "", nil},
		{"a\r\n..\r\n.b\r\n.\rc\r\nQUIT\r\n.\r\n", CRLF, "a\r\n..\r\n.b\r\n.\rc\r\nQUIT\r\n", nil},
		{"a\nb\r\n.\r\n", CRLF, "a\nb\r\n", nil},
		{"a\n.\r\nQUIT\r\n.\r\n", CRLF, "a\n", ErrLoneDot},
		{"a\r\n.\nQUIT\r\n.\r\n", CRLF, "a\r\n", ErrLoneDot},
		{"a\n..\n.\n", AnyLF, "a\n..\n", nil},
		{"a\n.\r\n", AnyLF, "a\n", nil},
	} {
		for _, split := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.HalfReader, iotest.DataErrReader} {
			r := NewReader(split(strings.NewReader("first\r\n" + c.in + "next\n")))
			var block bytes.Buffer
			first, _ := r.ReadLine()
			err := r.ReadBlock(&block, c.ends)
			next, _ := r.ReadLine()
			if block.String() != c.want || !errors.Is(err, c.err) || first+next != "firstnext" || !r.BareLF() {
				t.Errorf("%q gave %q, %v, and then %q", c.in, &block, err, next)
			}
		}
	}
	if err := NewReader(strings.NewReader("a\r\n.")).ReadBlock(io.Discard, CRLF); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a cut block gave %v", err)
	}
}

func TestWrittenLinesComeBackAsOneBlock(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var wire, block bytes.Buffer
		w := NewWriter(&wire)
		for _, line := range rapid.SliceOf(rapid.StringMatching(`[.a\r]{0,3}`)).Draw(t, "lines") {
			w.Line("", line)
		}
		w.End()
		err := w.Flush()
		want := strings.TrimSuffix(wire.String(), ".\r\n")
		if err = errors.Join(err, NewReader(&wire).ReadBlock(&block, CRLF)); err != nil || block.String() != want {
			t.Fatalf("got %q, %v; want %q", &block, err, want)
		}
	})
}

func TestLongLineIsSkipped(t *testing.T) {
	for _, wide := range []bool{false, true} {
		r := NewReader(strings.NewReader(strings.Repeat("a", 5000) + "\r\n" + strings.Repeat("b", 100_000) + "\r\nnext\r\n"))
		if wide {
			r.Widen()
		}
		for _, want := range []error{ErrLineTooLong, ErrLineTooLong, nil} {
			if line, err := r.ReadLine(); !errors.Is(err, want) || len(line) > MaxLineSize || err == nil && line != "next" {
				t.Errorf("got %d bytes, %v; want %v", len(line), err, want)
			}
		}
	}
}

func TestRanges(t *testing.T) {
	for text, want := range map[string]article.Range{
		"7": {Low: 7, High: 7}, "7-": {Low: 7, High: math.MaxInt64}, "7-17179869184": {Low: 7, High: 1 << 34}, "-7": {Low: 1, High: 7},
		"": {}, "x": {}, "1-x": {}, "+1": {}, "1-2-3": {}, "99999999999999999999": {},
	} {
		if got, ok := ParseRange(text); ok != (want != article.Range{}) || ok && got != want {
			t.Errorf("%q gave %v, %v", text, got, ok)
		}
	}
}

// Whatever a client sends, an echo of it is one status line.
func FuzzCommand(f *testing.F) {
	for _, seed := range []string{"group  a\tb", "", "CHECK <a\r\n239 b>", strings.Repeat("x", 600), "over 1-"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		keyword, args := ParseCommand(line)
		var out strings.Builder
		w := NewWriter(&out)
		w.Status(500, append(args, keyword)...)
		err := w.Flush()
		if text := out.String(); err != nil || len(text) > 512 || strings.IndexAny(text, "\r\n\x00") != len(text)-2 {
			t.Fatalf("wrote %q, %v", text, err)
		}
	})
}
