// Package textfile reads text files as people and their editors save them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
)

const maxSize = 64 << 20

// Read returns a file's text with LF line ends. It decodes UTF-16 and drops a
// byte-order mark. Any other bytes are left as they are.
func Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return ReadAndClose(f, path)
}

// ReadAndClose is Read for a file that is open already. Its errors name the given path.
func ReadAndClose(f io.ReadCloser, path string) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err = errors.Join(err, f.Close()); err != nil {
		return nil, err
	}
	if len(raw) > maxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxSize>>20)
	}
	text, err := decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func decode(text []byte) (_ []byte, err error) {
	// UTF-16 shows by its byte-order mark, or else by the zero beside a first letter in ASCII.
	switch {
	case len(text) < 2:
	case text[0] == 0xff && text[1] == 0xfe, text[0] != 0 && text[1] == 0:
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(text)
	case text[0] == 0xfe && text[1] == 0xff, text[0] == 0 && text[1] != 0:
		text, err = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(text)
	}
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return nil, errors.New("not a text file; save it as UTF-8")
	}
	for bom := []byte("\ufeff"); bytes.HasPrefix(text, bom); {
		text = text[len(bom):]
	}
	text = bytes.TrimSuffix(text, []byte("\x1a")) // DOS end of file
	for _, lineEnd := range []string{"\r\r\n", "\r\n"} {
		text = bytes.ReplaceAll(text, []byte(lineEnd), []byte("\n"))
	}
	if bytes.IndexByte(text, '\n') < 0 {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	return text, nil
}
