package filter

import (
	"context"
	"slices"
	"sync"
)

// A Pool is the filter servers of one front end. They outlast a change of policy, and stop
// when the front end's work does. The zero Pool has none.
type Pool struct {
	mu      sync.Mutex
	servers Servers
}

// Run starts and stops filter servers until they are those of a setup. One whose setting
// and file are as they were goes on running. The caller must be part of the host's work.
func (p *Pool) Run(host Host, setup Setup) Servers {
	p.mu.Lock()
	defer p.mu.Unlock()
	var wanted Servers
	for _, c := range setup.commands {
		i := slices.IndexFunc(p.servers, func(s *server) bool { return s.setting == c.setting })
		if i < 0 {
			wanted = append(wanted, startServer(&host, c))
			continue
		}
		p.servers[i].use(c)
		wanted = append(wanted, p.servers[i])
	}
	for _, s := range p.servers {
		if !slices.Contains(wanted, s) {
			s.stop()
		}
	}
	p.servers = wanted
	return wanted
}

// Trouble returns what is wrong now with a filter server, or nil.
func (p *Pool) Trouble() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.servers.first((*server).trouble)
}

// Servers are filter servers, in the order in which they judge.
type Servers []*server

// Judge returns the first objection to an article. After an error the article must be deferred.
func (servers Servers) Judge(ctx context.Context, a *Article) (Verdict, error) {
	for _, s := range servers {
		verdict, err := s.judge(ctx, a)
		if err != nil || verdict.Action != Show {
			return verdict, err
		}
	}
	return Verdict{}, nil
}

// Down returns why one of them is not running, or nil.
func (servers Servers) Down() error { return servers.first((*server).down) }

// Defers reports whether an article would be deferred if it came now.
func (servers Servers) Defers(id string) bool {
	return slices.ContainsFunc(servers, func(s *server) bool { return s.down() != nil || s.suspects.resting(id) != nil })
}

func (servers Servers) first(fault func(*server) error) error {
	for _, s := range servers {
		if err := fault(s); err != nil {
			return err
		}
	}
	return nil
}
