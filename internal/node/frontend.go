package node

import (
	"context"
	"net"
	"path/filepath"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/leadership"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

const afterNewsDamage = "move news/ aside and restore a backup; if there is none, move news/index/ aside, " +
	"and the node lists again, under new numbers, the articles that another front end has"

func (n *Node) readSitePolicy(context.Context) (err error) {
	n.sitePolicy, err = frontend.ReadPolicy(n.settings.News, n.options.Log)
	return err
}

func (n *Node) openFrontend(context.Context) (err error) {
	if !n.self.Frontend { // no purge would reach a cache from when it was one
		return n.options.FS.RemoveAll(n.dir.Path(datadir.News, datadir.Cache))
	}
	hadIndex := n.owner.HasHad(datadir.News)
	hasIndex := frontend.HasIndex(n.options.FS, n.dir.Path(datadir.News))
	if n.settings.HoldNumbers && hadIndex && !hasIndex {
		n.options.Log.Warn("hold_numbers was ignored, since readers may have seen this node's numbers; to begin a migration again, use an empty --data")
	}
	if n.restored, err = n.dir.Has(filepath.Join(datadir.News, datadir.Stale)); err != nil {
		return err
	}
	if err := n.openLineage(hasIndex); err != nil {
		return err
	}
	if err := n.owner.Claim(datadir.News); err != nil {
		return err
	}
	if n.news, err = frontend.Open(n.frontendConfig(hadIndex)); err != nil {
		return err
	}
	n.onClose(n.news.Close)
	return n.owner.Remember(datadir.News)
}

func (n *Node) openLineage(hasIndex bool) error {
	id, err := leadership.Choose(leadership.Choice{
		Follow:   n.settings.Follow,
		HasIndex: hasIndex,
		Dir:      n.dir,
		State:    n.state,
		Cluster:  n.members,
	})
	if err != nil {
		return err
	}
	n.lineage = leadership.New(id, n.members, n.options.Log)
	return nil
}

func (n *Node) frontendConfig(hadIndex bool) frontend.Config {
	return frontend.Config{
		Dir:  n.dir.Path(datadir.News),
		Ring: n.members.Ring(),
		DHT:  n.dht,
		Dial: func(ctx context.Context, peer chord.Node) (net.Conn, error) {
			return n.members.DialBulk(ctx, transport.NNTP, peer)
		},
		Line: func() frontend.Line {
			return frontend.Line{ID: n.lineage.ID(), Leader: n.lineage.LeaderID()}
		},
		Expiry:      n.horizon.Expiry,
		Due:         n.horizon.Due,
		Recycled:    n.horizon.Recycled,
		Restampings: n.restampings.All,
		Hold:        n.holdArticles,

		Policy:         n.sitePolicy,
		CacheSize:      int64(n.settings.Cache),
		MaxArticleSize: int64(n.settings.MaxArticleSize),
		MaxAge:         n.settings.MaxAge.Duration,
		FloodPeers:     n.settings.FloodPeers,
		Alone:          n.settings.MinCopies == 1,
		HoldNumbers:    n.settings.HoldNumbers,
		HadIndex:       hadIndex,
		BodyPatience:   n.options.BodyPatience,
		Note:           n.journal.Note,
		Damaged:        n.failWith(afterNewsDamage),

		Version: n.options.Version,
		FS:      n.options.FS,
		Now:     n.options.Now,
		Log:     n.options.Log,
	}
}

// holdArticles returns why this node must defer all articles, or nil.
func (n *Node) holdArticles() error {
	if err := n.disks.Stuck(); err != nil {
		return err
	}
	return n.horizon.CheckClock()
}

// serveReaders opens the front end to newsreaders, browsers, outside peers and the operator's imports.
func (n *Node) serveReaders(context.Context) error {
	if n.news == nil {
		return nil
	}
	operator, err := admin.Listen(n.dir.Path(datadir.NewsSocket))
	if err != nil {
		return err
	}
	n.news.Serve(n.listeners.nntp)
	n.news.ServeOperator(n.options.Intercept(operator))
	if n.listeners.nntps != nil {
		n.news.ServeTLS(n.listeners.nntps)
	}
	if n.listeners.web != nil {
		n.news.ServeWeb(n.listeners.web)
	} else if err := n.options.FS.RemoveAll(n.dir.Path(datadir.News, datadir.Threads)); err != nil {
		n.options.Log.Warn("cannot remove the index of a web reader that is off", "err", err)
	}
	return nil
}
