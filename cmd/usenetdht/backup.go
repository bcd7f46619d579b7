package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/backup"
)

type backupCommand struct {
	folder  `embed:""`
	File    string `arg:"" help:"The tar file to write, or - for standard output. It holds the cluster secret."`
	Objects bool   `env:"-" help:"Include the articles that this node stores."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	switch {
	case c.File == "-" && term.IsTerminal(int(os.Stdout.Fd())):
		return errors.New("a backup is not for a terminal; name a file, or redirect the output")
	case !replaceable(c.File):
		return fmt.Errorf("%s exists, and is not a backup; name another file, such as usenetdht.tar", c.File)
	}
	var label backup.Label
	err := writeWhole(c.File, 0o600, func(w io.Writer) (err error) {
		label, err = admin.Backup(ctx, c.Data, c.Objects, w)
		return err
	})
	if err != nil || c.File == "-" {
		return err
	}
	fmt.Printf("%s is saved in %s\n", label.Node, c.File)
	if !label.Objects {
		fmt.Println("article bodies are not included; where no other node has them, give --objects")
	}
	return nil
}

func replaceable(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return err != nil || !info.IsDir()
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	return backup.Begins(f)
}

type restoreCommand struct {
	folder `embed:""`
	File   string `arg:"" help:"What backup wrote; it may be gzipped."`
}

func (c *restoreCommand) Run() error {
	r, err := backup.Restore(c.File, c.Data)
	if err != nil {
		return err
	}
	fmt.Printf("%s is restored in %s as it was at %s\n", printable.Text(r.Node), c.Data, r.Time.Format(time.DateTime+" MST"))
	switch {
	case r.KeptObjects:
		fmt.Println("the articles that the folder had were kept")
	case !r.Objects:
		fmt.Println("the backup has no article bodies; the other nodes will refill this one")
	}
	fmt.Println("start it with usenetdht serve, and make sure that the original is not running")
	return nil
}
