package article

import "bytes"

// Measure returns the size of wire-format text without its dot-stuffing, and
// its number of lines (RFC 3977 §8.1).
func Measure(wire []byte) (size, lines int64) {
	size = int64(len(wire))
	if bytes.HasPrefix(wire, []byte(".")) {
		size--
	}
	rest := wire
	for at := NextDotLine(rest); at >= 0; at = NextDotLine(rest) {
		size--
		rest = rest[at:]
	}
	return size, int64(bytes.Count(wire, []byte("\n")))
}

// NextDotLine returns the offset of the first dot that follows an LF, or -1.
// It goes from dot to dot, since an encoded file has fewer of those than it has lines.
func NextDotLine(text []byte) int {
	for at := 1; at < len(text); at++ {
		skipped := bytes.IndexByte(text[at:], '.')
		if skipped < 0 {
			break
		}
		at += skipped
		if text[at-1] == '\n' {
			return at
		}
	}
	return -1
}
