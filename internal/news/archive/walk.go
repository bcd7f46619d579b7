package archive

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Stdin is the path that stands for a Reader's Input.
const Stdin = "-"

// namesAtOnce bounds the memory for a folder. One with more names is listed several times.
const namesAtOnce = 200_000

// A Reader finds the articles in files and folders.
type Reader struct {
	Input    io.Reader
	Progress func(bytes int) // if set, is told of each read from a file

	memory []byte // shared by the files, most of which are small
}

// Items yields all that the paths hold. A folder is read in the order of its names.
func (r *Reader) Items(paths []string) iter.Seq[Item] {
	return func(yield func(Item) bool) {
		r.memory = make([]byte, 4*readSize)
		for _, path := range paths {
			var more bool
			if path == Stdin {
				more = r.read("standard input", r.Input, yield)
			} else {
				more = r.visit(path, nil, yield)
			}
			if !more {
				return
			}
		}
	}
}

// visit goes through symbolic links: a spool has them for crossposts, and for hierarchies on other disks.
func (r *Reader) visit(path string, parents []fs.FileInfo, yield func(Item) bool) bool {
	skip := func(fault error) bool { return yield(Item{File: path, Fault: fault}) }
	info, err := os.Stat(path)
	if err != nil {
		if target, notLink := os.Readlink(path); notLink == nil && errors.Is(err, fs.ErrNotExist) {
			return skip(errors.New("it is a link to " + target + ", which is gone"))
		}
		return skip(unreadable(err))
	}
	switch {
	case slices.ContainsFunc(parents, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }):
		return skip(errors.New("it is a link to a folder that it is in"))
	case info.IsDir():
		for name, err := range sortedNames(path, namesAtOnce) {
			if err != nil {
				return skip(unreadable(err))
			}
			if !r.visit(filepath.Join(path, name), append(parents, info), yield) {
				return false
			}
		}
		return true
	case !info.Mode().IsRegular() && len(parents) > 0: // a pipe that nobody named would never end
		return skip(errors.New("it is not a regular file"))
	}
	f, err := os.Open(path)
	if err != nil {
		return skip(unreadable(err))
	}
	defer func() { _ = f.Close() }()
	return r.read(path, f, yield)
}

func (r *Reader) read(name string, source io.Reader, yield func(Item) bool) bool {
	return file{name: name, source: counted{source, r.Progress}, memory: r.memory}.read(yield)
}

type counted struct {
	io.Reader
	progress func(bytes int)
}

func (c counted) Read(b []byte) (int, error) {
	n, err := c.Reader.Read(b)
	if c.progress != nil {
		c.progress(n)
	}
	return n, err
}

func sortedNames(dir string, atOnce int) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for after := ""; ; {
			names, err := firstNames(dir, after, atOnce)
			for _, after = range names {
				if !yield(after, nil) {
					return
				}
			}
			if err != nil {
				yield("", err)
			}
			if len(names) < atOnce {
				return
			}
		}
	}
}

// firstNames returns, in order, the first names of a folder that come after a name.
func firstNames(dir, after string, count int) ([]string, error) {
	f, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	var first []string
	for {
		names, err := f.Readdirnames(1024)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		first = append(first, slices.DeleteFunc(names, func(name string) bool { return compareNames(name, after) <= 0 })...)
		if err != nil || len(first) >= 2*count {
			slices.SortFunc(first, compareNames)
			first = first[:min(len(first), count)]
		}
		if err != nil {
			return first, nil
		}
	}
}

// compareNames puts 9 before 10, so that articles get new numbers in the order of their old ones.
func compareNames(a, b string) int {
	return cmp.Or(strings.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

func stem(name string) string {
	return strings.TrimRightFunc(name, func(r rune) bool { return '0' <= r && r <= '9' })
}

// Number returns the article number that the item's file is named by, as in a spool.
func (it Item) Number() (uint64, bool) {
	n, ok := article.ParseNumber(strings.TrimSuffix(filepath.Base(it.File), ".gz"))
	return n, ok && n > 0 && it.Line == 0
}
