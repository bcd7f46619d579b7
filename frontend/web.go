package frontend

import (
	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
)

type webParts struct{}

func (s *Server) openWeb(*reader.Library) {}

func (s *Server) setWebRules(*Policy, *access.Rules) error { return nil }
