// Package access decides who may connect, and what they may do.
package access

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Rights are what one client may do. The zero Rights allow nothing.
type Rights struct {
	Read, Post, Feed article.Wildmat
	Approve          bool
	MaxConnections   int // 0 for no limit
	PostsPerHour     int
	Peer             string // the [[peer]] table that gave Feed, if any
}

// All returns the rights of a client that is trusted with everything.
func All() Rights {
	return Rights{Read: article.Everything, Post: article.Everything, Feed: article.Everything, Approve: true}
}

// None reports whether the rights allow nothing.
func (r Rights) None() bool { return r.Read.IsZero() && r.Post.IsZero() && r.Feed.IsZero() }

// Rules are a site's [[access]] and [[peer]] tables.
type Rules struct {
	access []config.Access
	peers  []config.Peer

	mu    sync.RWMutex
	hosts map[string][]netip.Addr
}

// NewRules returns rules in which host names match nothing until Resolve.
func NewRules(access []config.Access, peers []config.Peer) *Rules {
	return &Rules{access: access, peers: peers, hosts: make(map[string][]netip.Addr)}
}

// Resolve looks up the host names in the rules. One that fails keeps its old addresses.
func (r *Rules) Resolve(ctx context.Context, log *slog.Logger) {
	var sources []config.Source
	for _, a := range r.access {
		sources = append(sources, a.From...)
	}
	for _, p := range r.peers {
		sources = append(sources, p.From...)
	}
	var lookups sync.WaitGroup
	for _, source := range slices.DeleteFunc(sources, func(s config.Source) bool { return s.Host == "" }) {
		lookups.Go(func() {
			addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip", source.Host)
			if err != nil {
				log.Warn("cannot look up a host that the rules name", "host", source.Host, "err", err)
				return
			}
			r.mu.Lock()
			defer r.mu.Unlock()
			r.hosts[source.Host] = addrs
		})
	}
	lookups.Wait()
}

// from reports whether an address is among some sources. With none, any is.
func (r *Rules) from(sources []config.Source, addr netip.Addr) bool {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return len(sources) == 0 || slices.ContainsFunc(sources, func(s config.Source) bool {
		return s.Range.Contains(addr) || slices.ContainsFunc(r.hosts[s.Host], func(a netip.Addr) bool { return a.Unmap() == addr })
	})
}

// Rights returns what a client may do. The user is "" before a login.
func (r *Rules) Rights(addr netip.Addr, user string) Rights {
	var rights Rights
	named := slices.IndexFunc(r.access, func(a config.Access) bool {
		return user != "" && (slices.Contains(a.Users, user) || slices.Contains(a.Users, "*")) && r.from(a.From, addr)
	})
	if named < 0 {
		named = slices.IndexFunc(r.access, func(a config.Access) bool { return len(a.Users) == 0 && r.from(a.From, addr) })
	}
	if named >= 0 {
		a := r.access[named]
		rights = Rights{Read: a.Read, Post: a.Post, Feed: a.Feed, Approve: a.Approve, MaxConnections: a.MaxConnections, PostsPerHour: a.PostsPerHour}
	} else if len(r.access) == 0 && addr.IsLoopback() {
		rights = All()
	}

	for _, p := range r.peers {
		if (len(p.From) > 0 || p.User != "") && cmp.Or(p.User, user) == user && r.from(p.From, addr) {
			if rights.Feed, rights.Peer = p.Accept, p.Name; p.Accept.IsZero() {
				rights.Feed = article.Everything
			}
			break
		}
	}
	return rights
}

// Invites reports whether some login could give a client at an address more rights.
func (r *Rules) Invites(addr netip.Addr) bool {
	return slices.ContainsFunc(r.access, func(a config.Access) bool { return len(a.Users) > 0 && r.from(a.From, addr) }) ||
		slices.ContainsFunc(r.peers, func(p config.Peer) bool { return p.User != "" && r.from(p.From, addr) })
}
