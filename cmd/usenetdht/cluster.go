package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/pace"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// ClusterCommands act on the cluster, or on one node's place in it.
type ClusterCommands struct {
	Policy  policyCommand  `cmd:"" help:"Show or set how long articles are kept, and in how many copies."`
	Node    nodeCommand    `cmd:"" help:"Take a node out of the cluster."`
	Secret  secretCommand  `cmd:"" help:"Change the cluster secret."`
	Backup  backupCommand  `cmd:"" help:"Save a running node's identity, users, index and article numbers."`
	Restore restoreCommand `cmd:"" help:"Fill a stopped node's data folder from a backup."`
	Audit   auditCommand   `cmd:"" help:"Find the articles that have lost every copy. Exits with 3 if any lack copies."`
	Compact compactCommand `cmd:"" help:"Drop a running node's spare copies, compress its text and settle its indexes, now."`
	Verify  verifyCommand  `cmd:"" help:"Check every article of a stopped node."`
}

type nodeCommand struct {
	folder `embed:""`

	Drain  nodeDrainCommand  `cmd:"" help:"Hand this node's articles over, and say when it is safe to switch off."`
	Remove nodeRemoveCommand `cmd:"" help:"Forget a node that is down for good."`
}

type nodeDrainCommand struct {
	Cancel bool `env:"-" help:"Put the node back into service."`
}

func (c *nodeDrainCommand) Run(ctx context.Context, parent *nodeCommand) error {
	if c.Cancel {
		_, err := admin.Undrain.Do(ctx, parent.Data, false)
		if err == nil {
			fmt.Println("the node takes articles again")
		}
		return err
	}
	// It must be clean twice: a write that began before the drain may land after the first look.
	wasClean := false
	for pause := time.Second; ; pause = min(pause+time.Second, 30*time.Second) {
		handover, err := admin.Drain.Do(ctx, parent.Data, false)
		switch {
		case err != nil && ctx.Err() == nil:
			return err
		case err != nil:
		case handover.Lacking > 0:
			wasClean = false
			fmt.Println(handover.Lacking, "articles or their headers are left to hand over")
		case !wasClean:
			wasClean = true
			pause = time.Second
		default:
			fmt.Printf("%[1]s is safe to switch off. Then run this at another node: usenetdht node remove %[1]s\n", handover.Node)
			return nil
		}
		if !pace.Sleep(ctx, pause) {
			return errors.New("the node goes on draining; run this again to watch it, or with --cancel")
		}
	}
}

type nodeRemoveCommand struct {
	Name  string `arg:"" help:"As status shows it."`
	Force bool   `env:"-" help:"Remove it even if it is up. The other nodes replace its copies."`
}

func (c *nodeRemoveCommand) Run(ctx context.Context, parent *nodeCommand) error {
	_, err := admin.Remove.Do(ctx, parent.Data, admin.Removal{Name: c.Name, Force: c.Force})
	if err == nil {
		fmt.Println(c.Name, "removed")
	}
	return err
}
