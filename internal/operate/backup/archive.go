// Package backup is the file that "usenetdht backup" writes and "restore" reads.
//
// It is a tar archive of parts of a data folder. Its first member, usenetdht-backup.json,
// is a Label. Its last, SHA256SUMS, lists the others as sha256sum does.
package backup

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/format"
)

const (
	backupFormat = 2
	labelName    = "usenetdht-backup.json"
	sumsName     = "SHA256SUMS"
)

// A Label says what a backup is of.
type Label struct {
	Format  uint64       `json:"format"`
	Node    string       `json:"node"`
	NodeID  chord.NodeID `json:"node_id"`
	Time    time.Time    `json:"time"`
	News    bool         `json:"news"`
	Objects bool         `json:"objects"`
}

// sums is the text of SHA256SUMS.
type sums struct{ bytes.Buffer }

// copy is io.Copy that lists what it has copied.
func (s *sums) copy(name string, to io.Writer, from io.Reader) (int64, error) {
	hash := sha256.New()
	n, err := io.Copy(io.MultiWriter(to, hash), from)
	fmt.Fprintf(&s.Buffer, "%x  %s\n", hash.Sum(nil), name)
	return n, err
}

// A Writer makes a backup, which is complete only after Close.
type Writer struct {
	tar  *tar.Writer
	time time.Time
	sums sums
}

// NewWriter begins a backup.
func NewWriter(to io.Writer, label Label) (*Writer, error) {
	label.Format, label.Time = backupFormat, label.Time.Truncate(time.Second)
	text, err := json.Marshal(label)
	if err != nil {
		return nil, err
	}
	w := &Writer{tar: tar.NewWriter(to), time: label.Time}
	return w, w.Add(labelName, int64(len(text)), bytes.NewReader(text))
}

// Add adds a file under its path in the data folder.
func (w *Writer) Add(name string, size int64, content io.Reader) error {
	if err := w.tar.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o600, ModTime: w.time}); err != nil {
		return err
	}
	n, err := w.sums.copy(name, w.tar, content)
	if err == nil && n < size {
		err = fmt.Errorf("%s is shorter than it should be", name)
	}
	return err
}

// Close ends the backup.
func (w *Writer) Close() error {
	text := bytes.Clone(w.sums.Bytes())
	if err := w.Add(sumsName, int64(len(text)), bytes.NewReader(text)); err != nil {
		return err
	}
	return w.tar.Close()
}

var (
	errNotBackup = errors.New("this is not a usenetdht backup")
	errDamaged   = errors.New("the backup is damaged or cut short")
)

// Begins reports whether a file begins as a backup does.
func Begins(from io.Reader) bool {
	header, err := tar.NewReader(from).Next()
	return err == nil && header.Name == labelName
}

// Check reads a backup to its end, and fails unless it is whole.
func Check(from io.Reader) (Label, error) { return read(from, skip) }

// skip is the visitor that copies nothing.
func skip(string, func(io.Writer) error) error { return nil }

// read passes visit each file's name, and a function that copies it, which visit need not call.
func read(from io.Reader, visit func(name string, copyTo func(io.Writer) error) error) (label Label, err error) {
	var (
		in     = tar.NewReader(from)
		listed sums
		text   bytes.Buffer
	)
	if header, err := in.Next(); err != nil || header.Name != labelName {
		return label, errNotBackup
	}
	if _, err := listed.copy(labelName, &text, io.LimitReader(in, 1<<16)); err != nil || json.Unmarshal(text.Bytes(), &label) != nil {
		return label, errDamaged
	}
	if err := format.Check("the backup", label.Format, backupFormat); err != nil {
		return label, err
	}
	for {
		header, err := in.Next()
		if err != nil || !filepath.IsLocal(header.Name) {
			return label, errDamaged
		}
		if header.Name == sumsName {
			if stored, err := io.ReadAll(io.LimitReader(in, int64(listed.Len())+1)); err != nil || !bytes.Equal(stored, listed.Bytes()) {
				return label, errDamaged
			}
			return label, nil
		}
		copied := false
		copyTo := func(to io.Writer) error {
			copied = true
			_, err := listed.copy(header.Name, to, in)
			return err
		}
		if err := visit(header.Name, copyTo); err != nil {
			return label, err
		}
		if !copied && copyTo(io.Discard) != nil {
			return label, errDamaged
		}
	}
}
