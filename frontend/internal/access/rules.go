package access

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/usenetdht/usenetdht/frontend/internal/external"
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

// allRights are those of a client that is trusted with everything.
func allRights() Rights {
	return Rights{Read: article.Everything, Post: article.Everything, Feed: article.Everything, Approve: true}
}

// None reports whether the rights allow nothing.
func (r Rights) None() bool { return r.Read.IsZero() && r.Post.IsZero() && r.Feed.IsZero() }

// Limits hold for every client, whichever table it comes under.
type Limits struct {
	MaxConnections           int
	MaxConnectionsPerAddress int
	PlaintextPasswords       bool // a remote client may log in without TLS
}

// Rules are a site's [[access]] and [[peer]] tables, and its limits.
type Rules struct {
	access   []config.Access
	peers    []config.Peer
	limits   Limits
	external *external.Checker // nil if all accounts are local

	mu    sync.RWMutex
	hosts map[string][]netip.Addr
}

// NewRules returns rules in which host names match nothing until Resolve.
func NewRules(access []config.Access, peers []config.Peer, limits Limits) *Rules {
	return &Rules{access: access, peers: peers, limits: limits, hosts: make(map[string][]netip.Addr)}
}

// from reports whether an address is among some sources. With none, any is.
func (r *Rules) from(sources []config.Source, addr netip.Addr) bool {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return len(sources) == 0 || slices.ContainsFunc(sources, func(s config.Source) bool {
		return s.Range.Contains(addr) || slices.ContainsFunc(r.hosts[s.Host], func(a netip.Addr) bool { return a.Unmap() == addr })
	})
}

// rights returns what a client may do.
func (r *Rules) rights(addr netip.Addr, who Identity) Rights {
	var rights Rights
	if a, found := r.accessTable(addr, who); found {
		rights = Rights{
			Read:           a.Read,
			Post:           a.Post,
			Feed:           a.Feed,
			Approve:        a.Approve,
			MaxConnections: a.MaxConnections,
			PostsPerHour:   a.PostsPerHour,
		}
	} else if len(r.access) == 0 && addr.IsLoopback() {
		rights = allRights()
	}
	if p, found := r.peerTable(addr, who); found {
		rights.Peer = p.Name
		rights.Feed = p.Accept
		if p.Accept.IsZero() {
			rights.Feed = article.Everything
		}
	}
	return rights
}

// accessTable returns the first table that fits the address and names the user, or
// else the first that fits the address and needs no login.
func (r *Rules) accessTable(addr netip.Addr, who Identity) (config.Access, bool) {
	for _, a := range r.access {
		if who.namedBy(a) && r.from(a.From, addr) {
			return a, true
		}
	}
	for _, a := range r.access {
		if !a.NeedsLogin() && r.from(a.From, addr) {
			return a, true
		}
	}
	return config.Access{}, false
}

// peerTable returns the first peer that may feed this site from the address, as the user.
func (r *Rules) peerTable(addr netip.Addr, who Identity) (config.Peer, bool) {
	for _, p := range r.peers {
		feedsUs := len(p.From) > 0 || p.User != ""
		if feedsUs && (p.User == "" || p.User == who.user && !who.external) && r.from(p.From, addr) {
			return p, true
		}
	}
	return config.Peer{}, false
}

// namesPeer reports whether a name, in any case, is that of a peer's account.
func (r *Rules) namesPeer(name string) bool {
	return slices.ContainsFunc(r.peers, func(p config.Peer) bool { return p.User != "" && fold(p.User) == fold(name) })
}

// invites reports whether some login could give a client at an address more rights.
func (r *Rules) invites(addr netip.Addr) bool {
	return r.offers(addr, func(config.Access) bool { return true }) ||
		slices.ContainsFunc(r.peers, func(p config.Peer) bool { return p.User != "" && r.from(p.From, addr) })
}

// offers reports whether a table that needs a login, and fits an address, grants something.
func (r *Rules) offers(addr netip.Addr, grants func(config.Access) bool) bool {
	return slices.ContainsFunc(r.access, func(a config.Access) bool { return a.NeedsLogin() && r.from(a.From, addr) && grants(a) })
}
