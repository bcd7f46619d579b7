package article

import "bytes"

// Text returns wire-format text as a file would hold it: LF line ends and no dot-stuffing.
func Text(wire []byte) []byte {
	text := bytes.ReplaceAll(bytes.TrimPrefix(wire, []byte(".")), []byte("\n."), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
}

// WithCRLF returns text with a CR before each LF that lacks one.
func WithCRLF(text []byte) []byte {
	if bytes.Count(text, []byte("\n")) == bytes.Count(text, []byte("\r\n")) {
		return text
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\n"), []byte("\r\n"))
}

const (
	// binaryLines is how many encoded lines in a row make a binary. A signature or a
	// small key has fewer.
	binaryLines = 200
	// Encoded data after this much text is not looked for.
	binarySearch = 256 << 10
)

// IsBinary reports whether a body holds a file in yEnc, uuencode or base64.
func IsBinary(body []byte) bool {
	run, width := 0, 0
	for line := range bytes.Lines(body[:min(len(body), binarySearch)]) {
		if bytes.HasPrefix(line, []byte("=ybegin ")) && bytes.Contains(line, []byte(" size=")) {
			return true
		}
		if len(body) < binaryLines*60 {
			continue
		}
		if len(line) != width || !encodedLine(line) {
			run, width = 0, len(line)
		}
		run++
		if run >= binaryLines {
			return true
		}
	}
	return false
}

func encodedLine(line []byte) bool {
	line = bytes.TrimRight(line, "\r\n")
	uuencoded := len(line) >= 61 && len(line) <= 62 && line[0] == 'M'
	base64 := len(line) >= 60
	for i := 0; i < len(line) && (uuencoded || base64); i++ {
		uuencoded = uuencoded && ' ' <= line[i] && line[i] <= '`'
		base64 = base64 && (isAlphanumeric(line[i]) || line[i] == '+' || line[i] == '/')
	}
	return uuencoded || base64
}
