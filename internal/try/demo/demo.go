// Package demo runs a throwaway cluster in one process.
package demo

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
	"github.com/usenetdht/usenetdht/internal/node"
)

// WelcomeID names the article that the demo starts with.
const WelcomeID = "<welcome@demo.invalid>"

// Account is the name and the password of a user at every site.
const Account = "demo"

const welcome = `From: UsenetDHT <demo@demo.invalid>
Newsgroups: local.general
Subject: Welcome to UsenetDHT
Message-ID: ` + WelcomeID + `

This article was posted at site1. Every site lists it, but at most two store it.
The others fetch it when somebody reads it.

Follow up here, then go to another site and find your article there.`

var groups = []frontend.Group{
	{Name: "local.general", Description: "Talk among the sites."},
	{Name: "local.test", Description: "Test posts."},
	{Name: "local.binaries.test", Description: "Test files, kept for 30 days."},
}

// A Cluster is a running demo.
type Cluster struct {
	Sites []Site
	dir   string
}

// A Site is a node and its data folder.
type Site struct {
	*node.Node
	Data string
}

// Start starts the sites, adds some groups and posts the welcome article.
func Start(ctx context.Context, sites int, options node.Options) (*Cluster, error) {
	dir, err := os.MkdirTemp("", "usenetdht-demo-")
	if err != nil {
		return nil, err
	}
	c := &Cluster{dir: dir}
	for i := 0; i < sites && err == nil; i++ {
		err = c.addSite(ctx, options)
	}
	if err == nil {
		err = c.furnish(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, c.Close(ctx))
	}
	return c, nil
}

func (c *Cluster) addSite(ctx context.Context, options node.Options) error {
	i, settings := len(c.Sites), config.Default()
	settings.Site = fmt.Sprint("site", i+1)
	settings.Data = filepath.Join(c.dir, settings.Site)
	settings.NNTP = prefer(1119 + i)
	settings.HTTP = prefer(8119 + i)
	settings.Web = prefer(8080 + i)
	settings.Cluster = anyPort
	settings.Capacity, settings.Cache = 1e9, 64e6
	if i > 0 {
		settings.Join, settings.SecretFile = c.Sites[0].Addrs().Cluster, filepath.Join(c.Sites[0].Data, datadir.Secret)
	}
	options.Log = options.Log.With("site", settings.Site)
	n, err := node.Start(ctx, settings, options)
	if err != nil {
		return err
	}
	c.Sites = append(c.Sites, Site{n, settings.Data})
	news, err := n.News()
	if err != nil {
		return err
	}
	return news.AddUser(Account, Account)
}

const anyPort = "127.0.0.1:0"

// prefer returns an address with the port if that is free.
func prefer(port int) string {
	l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
	if err != nil {
		return anyPort
	}
	_ = l.Close()
	return l.Addr().String()
}

func (c *Cluster) furnish(ctx context.Context) error {
	news, err := c.Sites[0].News()
	if err == nil {
		_, err = news.AddGroups(ctx, groups)
	}
	if err != nil {
		return err
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", c.Sites[0].Addrs().NNTP)
	if err != nil {
		return err
	}
	client := nntp.NewClient(conn, time.Minute)
	defer client.Close()
	if _, err := client.Reply(200); err != nil {
		return err
	}
	if _, err := client.Ask("POST", 340); err != nil {
		return err
	}
	for line := range strings.SplitSeq(welcome, "\n") {
		client.Line(line)
	}
	client.End()
	if err := client.Flush(); err != nil {
		return err
	}
	_, err = client.Reply(240)
	return err
}

// Close stops the sites and deletes their data.
func (c *Cluster) Close(ctx context.Context) error {
	var stopping errgroup.Group
	for _, site := range c.Sites {
		stopping.Go(func() error { return site.Close(ctx) })
	}
	return errors.Join(stopping.Wait(), os.RemoveAll(c.dir))
}
