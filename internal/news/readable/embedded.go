package readable

import (
	"bytes"
	"hash/crc32"
	"regexp"
	"strconv"
)

// An embeddedFile is one that stands in the text, in yEnc or uuencode.
type embeddedFile struct {
	File
	flaw Flaw
}

const unknownType = "application/octet-stream"

var (
	yBegin  = regexp.MustCompile(`^=ybegin (?:part=(\d+) )?.*size=\d+.* name=(.*)`)
	yCheck  = regexp.MustCompile(` (p?)crc32=([0-9A-Fa-f]{1,8})\b`)
	uuBegin = regexp.MustCompile(`^begin [0-7]{3,4} (.+)`)
)

// cutFile cuts text around its first file. If it has none, all of it comes before.
func cutFile(text []byte) (before []byte, file *embeddedFile, after []byte) {
	at := 0
	for line := range bytes.Lines(text) {
		rest := text[at+len(line):]
		switch {
		case bytes.HasPrefix(line, []byte("=ybegin ")):
			file, after = readYEnc(line, rest)
		case bytes.HasPrefix(line, []byte("begin ")):
			file, after = readUuencode(line, rest)
		}
		if file != nil {
			return text[:at], file, after
		}
		at += len(line)
	}
	return text, nil, nil
}

func readYEnc(first, rest []byte) (*embeddedFile, []byte) {
	begin := yBegin.FindSubmatch(first)
	if begin == nil {
		return nil, nil
	}
	file := &embeddedFile{File: File{Name: string(bytes.TrimSpace(begin[2])), Type: unknownType}}
	isPiece := len(begin[1]) > 0
	if isPiece { // of a file that several articles hold
		file.Name += ".part" + string(begin[1])
	}
	for line := range bytes.Lines(rest) {
		rest = rest[len(line):]
		switch {
		case bytes.HasPrefix(line, []byte("=ybegin ")):
			return nil, nil
		case bytes.HasPrefix(line, []byte("=ypart ")):
		case bytes.HasPrefix(line, []byte("=yend")):
			file.check(line, isPiece)
			return file, rest
		default:
			file.Data = appendYEnc(file.Data, bytes.TrimRight(line, "\r\n"))
		}
	}
	return nil, nil
}

func appendYEnc(data, line []byte) []byte {
	for i := 0; i < len(line); i++ {
		b := line[i]
		if b == '=' && i+1 < len(line) {
			i++
			b = line[i] - 64
		}
		data = append(data, b-42)
	}
	return data
}

// check compares the data with the checksum in yEnc's last line.
func (f *embeddedFile) check(last []byte, isPiece bool) {
	for _, match := range yCheck.FindAllSubmatch(last, 2) {
		sum, _ := strconv.ParseUint(string(match[2]), 16, 32) // the pattern lets nothing else through
		ofPiece := len(match[1]) > 0
		if ofPiece == isPiece && uint32(sum) != crc32.ChecksumIEEE(f.Data) {
			f.flaw = Malformed
		}
	}
}

func readUuencode(first, rest []byte) (*embeddedFile, []byte) {
	begin := uuBegin.FindSubmatch(first)
	if begin == nil {
		return nil, nil
	}
	file := &embeddedFile{File: File{Name: string(begin[1]), Type: unknownType}}
	for line := range bytes.Lines(rest) {
		rest = rest[len(line):]
		line = bytes.TrimRight(line, "\r\n")
		switch {
		case string(bytes.TrimSpace(line)) == "end" && len(file.Data) > 0:
			return file, rest
		case bytes.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '`' }):
			return nil, nil
		case len(line) > 0:
			file.Data = appendUuencode(file.Data, line)
		}
	}
	return nil, nil
}

// appendUuencode reads a line whose last spaces may have been lost on the way.
func appendUuencode(data, line []byte) []byte {
	sextet := func(i int) byte {
		if i >= len(line) {
			return 0
		}
		return (line[i] - ' ') & 63
	}
	end := len(data) + min(int(sextet(0)), 3*len(line)) // a short line must not make much of little
	for i := 1; len(data) < end; i += 4 {
		data = append(data, sextet(i)<<2|sextet(i+1)>>4, sextet(i+1)<<4|sextet(i+2)>>2, sextet(i+2)<<6|sextet(i+3))
	}
	return data[:end]
}
