package node

import (
	"context"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/audit"
	"github.com/usenetdht/usenetdht/internal/operate/backup"
	"github.com/usenetdht/usenetdht/internal/operate/compact"
	"github.com/usenetdht/usenetdht/internal/operate/dashboard"
	"github.com/usenetdht/usenetdht/internal/operate/explain"
	"github.com/usenetdht/usenetdht/internal/operate/locate"
	"github.com/usenetdht/usenetdht/internal/operate/metrics"
	"github.com/usenetdht/usenetdht/internal/operate/numbering"
	"github.com/usenetdht/usenetdht/internal/operate/reload"
	"github.com/usenetdht/usenetdht/internal/operate/report"
	"github.com/usenetdht/usenetdht/internal/operate/restamp"
	"github.com/usenetdht/usenetdht/internal/operate/retire"
	"github.com/usenetdht/usenetdht/internal/operate/status"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
)

func (n *Node) openJournal(context.Context) error {
	n.journal = journal.Open(journal.Config{
		FS:   n.options.FS,
		Dir:  n.dir.Path(datadir.Journal),
		Size: int64(n.settings.JournalSize),
		Now:  n.options.Now,
		Log:  n.options.Log,
	})
	n.stopOnClose(n.journal.Close)
	return nil
}

// openTakedowns comes before any call is answered, so that no stored order is ever out of force.
func (n *Node) openTakedowns(context.Context) (err error) {
	n.takedowns, err = takedown.Open(takedown.Config{
		Dir:     n.dir,
		Ring:    n.members.Ring(),
		Connect: n.members.Connect,
		Store:   n.store,
		News:    n.news,
		Journal: n.journal,
		Now:     n.options.Now,
		Log:     n.options.Log,
	})
	if err != nil {
		return err
	}
	n.takedowns.Register(n.rpc)
	n.stopOnClose(n.takedowns.Close)
	return nil
}

func (n *Node) openRestamper(context.Context) error {
	n.restamper = restamp.New(restamp.Config{
		Orders:  n.restampings,
		Members: n.members,
		Store:   n.store,
		News:    n.news,
		Rate:    int64(n.settings.RepairRate),
	})
	n.restamper.Register(n.rpc)
	return nil
}

func (n *Node) openAuditor(context.Context) error {
	n.auditor = audit.New(audit.Config{
		News:    n.news,
		Members: n.members,
		DHT:     n.dht,
		Repairs: n.repairs,
		Copies:  n.clusterPolicy.Copies,
		Now:     n.options.Now,
		Log:     n.options.Log,
	})
	if n.news != nil {
		status.Register(n.rpc, n.news, n.auditor)
	}
	return nil
}

func (n *Node) openExplainer(context.Context) error {
	n.explainer = explain.Explainer{Members: n.members, Journal: n.journal, News: n.news, DHT: n.dht, Now: n.options.Now}
	n.explainer.Register(n.rpc)
	return nil
}

// serveOperator opens the node to its operator's commands, now that all its parts are there.
func (n *Node) serveOperator(context.Context) error {
	n.reloader = reload.New(n.settings, n.news, n.options.Log)
	n.Parts = n.operatorParts()
	l, err := admin.Listen(n.dir.Path(datadir.Socket))
	if err != nil {
		return err
	}
	n.closeQuietly(admin.Serve(l, admin.Handler(n.Parts)))
	return nil
}

func (n *Node) operatorParts() admin.Parts {
	frontEnd := admin.FrontEnd{Server: n.news}
	editor := policy.Editor{Cluster: n.members, Node: n.self.Name()}
	return admin.Parts{
		Watched:      n.reporter(),
		FrontEnd:     frontEnd,
		Locator:      locate.Locator{FrontEnd: frontEnd, Ring: n.members.Ring(), DHT: n.dht},
		Explainer:    n.explainer,
		Reporter:     report.Command{Node: n.self.Name(), FrontEnd: frontEnd, Journal: n.journal, Now: n.options.Now},
		Auditor:      n.auditor,
		PolicyEditor: editor,
		Restamper:    restamp.Commands{Restamper: n.restamper, Editor: editor},
		Compactor:    &compact.Command{Repairs: n.repairs, Store: n.store, News: n.news, Log: n.options.Log},
		Rotator:      n.rotator,
		Enforcer:     n.takedowns,
		Numberer:     numbering.Commands{Node: n.self.Name(), FrontEnd: frontEnd, Lineage: n.lineage},
		Retirer: retire.Commands{
			State:   n.state,
			Members: n.members,
			Repairs: n.repairs,
			News:    n.news,
			Log:     n.options.Log,
		},
		BackupSource: backup.Source{
			Self:    n.self,
			Dir:     n.dir,
			Owner:   n.owner,
			Secrets: n.rotator,
			News:    n.news,
			Store:   n.store,
			Now:     n.options.Now,
		},
	}
}

func (n *Node) reporter() *status.Reporter {
	return &status.Reporter{
		Version: n.options.Version,
		Dir:     n.dir,
		Traffic: &n.listeners.traffic,
		Members: n.members,
		Policy:  n.clusterPolicy,
		Horizon: n.horizon,
		Secrets: n.rotator,
		DHT:     n.dht,
		Disks:   n.disks,
		Repairs: n.repairs,
		Auditor: n.auditor,
		Journal: n.journal,
		Store:   n.store,
		News:    n.news,
		Now:     n.options.Now,

		TakedownTrouble: n.takedowns.Trouble,
		ReloadTrouble:   n.reloader.Trouble,
		Restamping:      n.restamper.Busy,
	}
}

// declareReady opens the dashboard, the metrics and /readyz. As the last step, it is the first to be undone.
func (n *Node) declareReady(context.Context) error {
	if public := n.listeners.public; public != nil {
		board := dashboard.New(n.Watched)
		stopRecording := board.Record()
		n.stopOnClose(stopRecording)
		public.Open(board, metrics.Handler(n.Watched))
		n.stopOnClose(public.Shut)
	}
	n.ready.Store(true)
	n.onClose(n.rest)
	n.stopOnClose(func() { n.ready.Store(false) })
	return nil
}

// rest tells the members that this node will be back soon, unless it is stopping because it has failed.
func (n *Node) rest(ctx context.Context) error {
	if n.Err() == nil {
		n.members.Rest(ctx)
	}
	return nil
}
