package transfer

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// An Export hands out the articles of the node that runs in a data folder, in their order of arrival.
type Export struct {
	Data   string
	Groups article.Wildmat
	Write  func(wire []byte) error
}

// Run counts what it has written as stored. It fails if an article cannot be had for now.
func (e Export) Run(ctx context.Context, report *Report) error {
	ids, err := newIDList()
	if err != nil {
		return fmt.Errorf("cannot keep the list of articles: %w; name another folder in TMPDIR", err)
	}
	defer func() { _ = ids.file.Close() }()
	node, err := dialNode(ctx, e.Data, report)
	if err != nil {
		return err
	}
	err = node.send(request{command: "XEXPORT " + e.Groups.String(), block: ids.empty, answer: func(reply nntp.Reply) error {
		if reply.Code != 230 {
			return unexpected(reply)
		}
		report.Total.Store(ids.count)
		return nil
	}})
	if err == nil {
		err = node.drain()
	}
	if err == nil {
		err = e.fetch(node, bufio.NewScanner(io.NewSectionReader(ids.file, 0, ids.size)), report)
	}
	return node.finish(err)
}

func (e Export) fetch(node *link, ids *bufio.Scanner, report *Report) error {
	var wire bytes.Buffer // replies come one at a time
	empty := func() io.Writer {
		wire.Reset()
		return &wire
	}
	for ids.Scan() {
		id := ids.Text()
		err := node.send(request{command: "ARTICLE " + id, block: empty, answer: func(reply nntp.Reply) error {
			report.Done.Add(1)
			switch reply.Code {
			case 220:
				report.Stored.Add(1)
				return e.Write(wire.Bytes())
			case 430:
				report.skip(id, "it was listed, but has since expired or been withdrawn or lost")
				return nil
			}
			return unexpected(reply)
		}})
		if err != nil {
			return err
		}
	}
	return ids.Err()
}

// An idList keeps Message-IDs in a file without a name, since they may be many millions.
type idList struct {
	file        *os.File
	size, count int64
}

func newIDList() (*idList, error) {
	file, err := os.CreateTemp("", "usenetdht-export-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &idList{file: file}, nil
}

func (l *idList) empty() io.Writer {
	l.size, l.count = 0, 0
	return l
}

func (l *idList) Write(lines []byte) (int, error) {
	n, err := l.file.WriteAt(lines, l.size)
	l.size += int64(n)
	l.count += int64(bytes.Count(lines, []byte("\n")))
	return n, err
}
