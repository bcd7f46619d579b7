package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type secretCommand struct {
	folder `embed:""`

	Rotate secretRotateCommand `cmd:"" help:"Give this node a new secret. The cluster changes over when all its nodes have it."`
}

type secretRotateCommand struct {
	File string `arg:"" optional:"" help:"A copy of cluster.secret.next from the node that began the change. Without it, this node begins one."`
}

func (c *secretRotateCommand) Run(ctx context.Context, parent *secretCommand) (err error) {
	var next transport.Secret
	if c.File != "" {
		if next, err = transport.ReadSecret(c.File); err != nil {
			return err
		}
	}
	rotation, err := admin.Rotate.Do(ctx, parent.Data, next)
	switch awaited := strings.Join(rotation.Awaited, ", "); {
	case err != nil:
		return err
	case awaited == "":
		fmt.Printf("the secret %s is in use, and the old one is refused\n", rotation.Fingerprint)
	case rotation.InUse:
		fmt.Printf("every node has the secret %s; the old one will be refused once %s have changed over, which they do by themselves\n", rotation.Fingerprint, awaited)
	default:
		fmt.Printf("this node accepts the secret %s, which is in %s\n", rotation.Fingerprint, filepath.Join(parent.Data, datadir.NextSecret))
		fmt.Printf("copy that file to %s, and run there: usenetdht secret rotate FILE\n", awaited)
	}
	return nil
}
