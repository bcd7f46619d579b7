package frontend

import (
	"context"

	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
	"github.com/usenetdht/usenetdht/frontend/internal/moderate"
	"github.com/usenetdht/usenetdht/internal/config"
)

type policyFilters struct {
	program *filter.Program // nil without one
}

type filterParts struct{}

func (p *Policy) readFilters() (err error) {
	p.filters.program, err = filter.NewProgram(p.FilterProgram, p.FilterTimeout.Duration)
	return err
}

func (p *Policy) probeFilters(context.Context) error { return nil }

func (s *Server) filterTrouble() error { return nil }

func (s *Server) setArticleRules(p *Policy, mailer moderate.Mailer) error {
	s.consumers.Stop()
	s.intake.SetRules(intake.Rules{
		Carried:         p.Groups,
		LockedCancels:   p.Cancels != config.NoCancels,
		UnlockedCancels: p.Cancels == config.UnlockedCancels,
		Filters:         p.Filters,
		Program:         p.filters.program,
		Mailer:          mailer,
	})
	return s.consumers.Start(logtail.Rules{Trust: p.trust, Program: p.filters.program, Prefetch: p.Prefetch, Peers: p.Peers})
}
