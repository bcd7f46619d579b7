package frontend

import (
	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/internal/config"
)

func (s *Server) filterTrouble() error {
	if err := s.consumers.Lag(); err != nil { // it gives the cause too
		return err
	}
	return s.filters.Trouble()
}

func (s *Server) setArticleRules(p *Policy, mailer moderate.Mailer) error {
	s.consumers.Stop()
	host := filter.Host{Site: s.site, Index: s.index, Body: s.bodies.Get, Work: s.work, Now: s.config.Now, Log: s.log.Logger}
	servers := s.filters.Run(host, p.filters)
	s.intake.SetRules(intake.Rules{
		Carried:         p.Groups,
		LockedCancels:   p.Cancels != config.NoCancels,
		UnlockedCancels: p.Cancels == config.UnlockedCancels,
		Filters:         p.Filters,
		Servers:         servers,
		Program:         p.filters.Program,
		JudgeFirst:      p.FilterCluster,
		Mailer:          mailer,
	})
	return s.consumers.Start(logtail.Rules{
		Trust:      p.trust,
		Servers:    servers,
		Program:    p.filters.Program,
		JudgeFirst: p.FilterCluster,
		MayLog:     s.numberer.MayLog,
		Prefetch:   p.Prefetch,
		Peers:      p.Peers,
	})
}
