package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
)

// A bundle is a tar or zip file. Its members are read as a folder's files are, under names such as old.tar/comp/42.

const (
	zipMagic       = "PK\x03\x04"
	tarMagic       = "ustar"
	tarMagicOffset = 257
	tarBlock       = 512
	zipEncrypted   = 1 // a flag of a member

	zipEndMagic       = "PK\x05\x06"
	zipEndSize        = 22
	zip64LocatorMagic = "PK\x06\x07" // the record before the last, if that is too small for the numbers
	zip64LocatorSize  = 20
)

func isBundle(start []byte) bool {
	isTar := len(start) > tarMagicOffset && bytes.HasPrefix(start[tarMagicOffset:], []byte(tarMagic)) &&
		bytes.IndexByte(start[:tarMagicOffset], 0) >= 0 // which no article has
	if !isTar && bytes.IndexByte(start, 0) >= 0 { // the oldest have no magic, but a checksum
		_, err := tar.NewReader(bytes.NewReader(start)).Next()
		isTar = err == nil
	}
	return isTar || bytes.HasPrefix(start, []byte(zipMagic))
}

func (f file) readBundle(w *window, yield func(Item) bool) bool {
	if f.depth == maxLayers {
		return yield(Item{File: f.name, Fault: unreadf("it is within more than %d tar or zip files", maxLayers)})
	}
	read := readTar
	if bytes.HasPrefix(w.peek(len(zipMagic)), []byte(zipMagic)) {
		read = readZip
	}
	more := true
	memory := make([]byte, 4*readSize)
	err := read(w, func(name string, content io.Reader, err error) bool {
		name = path.Join(f.name, path.Clean("/"+name))
		if err != nil {
			more = yield(Item{File: name, Fault: unreadable(err)})
		} else {
			more = file{name: name, source: content, memory: memory, depth: f.depth + 1}.read(yield)
		}
		return more
	})
	if err != nil && more {
		return yield(Item{File: f.name, Fault: unreadable(err)})
	}
	return more
}

// A memberFunc is given a member's content, or why that cannot be had. It reports whether to go on.
type memberFunc func(name string, content io.Reader, err error) bool

// readTar passes over links: in a spool they are crossposts, and the file that they name is a member too.
func readTar(w *window, each memberFunc) error {
	var read int
	members := tar.NewReader(counted{w, func(n int) { read += n }})
	for {
		if _, err := io.Copy(io.Discard, members); err != nil {
			return err
		}
		read = 0
		header, err := members.Next()
		switch {
		case errors.Is(err, io.EOF) && read < tarBlock: // a whole file ends in blocks of zeros
			return io.ErrUnexpectedEOF
		case errors.Is(err, io.EOF):
			return checkTarEnd(w)
		case err != nil:
			return err
		case header.Typeflag == tar.TypeReg && !each(header.Name, members, nil):
			return nil
		}
	}
}

// checkTarEnd reads to the end, where a compressed file has its checksum.
func checkTarEnd(w *window) error {
	for text := w.take(readSize); len(text) > 0; text = w.take(readSize) {
		if len(bytes.Trim(text, "\x00")) > 0 {
			return errors.New("there is more after the end of the tar file; if several were joined, import each")
		}
	}
	if w.failure() != nil {
		return w.err
	}
	return nil
}

// readZip copies the stream to a temporary file, since a zip file's list of members is at its end.
func readZip(w *window, each memberFunc) error {
	copied, err := os.CreateTemp("", "usenetdht-import-")
	if err != nil {
		return err
	}
	defer func() { _ = copied.Close() }()
	if err := os.Remove(copied.Name()); err != nil {
		return err
	}
	size, err := io.Copy(copied, w)
	if err != nil {
		return err
	}
	members, err := zip.NewReader(copied, size)
	if errors.Is(err, zip.ErrFormat) {
		return errors.New("the zip file is damaged or cut short")
	} else if err != nil {
		return err
	}
	slices.SortStableFunc(members.File, func(a, b *zip.File) int {
		return slices.CompareFunc(strings.Split(a.Name, "/"), strings.Split(b.Name, "/"), compareNames)
	})
	for _, member := range members.File {
		isFile := member.Mode()&(fs.ModeDir|fs.ModeSymlink) == 0 // what zip has read from a pipe is marked as one
		if isFile && !readZipMember(member, each) {
			return nil
		}
	}
	return checkZipStart(copied, size)
}

// checkZipStart holds the place of the list of members against what the file's last
// record says of it. Where files were joined, that record counts from the last one's start.
func checkZipStart(file io.ReaderAt, size int64) error {
	tail := make([]byte, min(size, 2*readSize)) // a comment of 64 KiB may follow the record
	tailAt := size - int64(len(tail))
	if _, err := file.ReadAt(tail, tailAt); err != nil {
		return err
	}
	at := bytes.LastIndex(tail, []byte(zipEndMagic))
	if at < 0 || len(tail)-at < zipEndSize || bytes.HasPrefix(tail[max(at-zip64LocatorSize, 0):], []byte(zip64LocatorMagic)) {
		return nil
	}
	listSize, listAt := binary.LittleEndian.Uint32(tail[at+12:]), binary.LittleEndian.Uint32(tail[at+16:])
	if int64(listAt)+int64(listSize) < tailAt+int64(at) {
		return errors.New("there is more than one zip file in it; import each")
	}
	return nil
}

func readZipMember(member *zip.File, each memberFunc) bool {
	if member.Flags&zipEncrypted != 0 {
		return each(member.Name, nil, errors.New("it has a password; unpack it first"))
	}
	content, err := member.Open()
	if err != nil {
		return each(member.Name, nil, err)
	}
	defer func() { _ = content.Close() }()
	return each(member.Name, content, nil)
}
