package frontend

import (
	"context"
	"errors"

	"github.com/usenetdht/usenetdht/chord"
)

// Behind returns nil if this front end has caught up and can index new articles, or else a short reason.
func (s *Server) Behind() error {
	if err := s.index.CheckRoom(); err != nil {
		return err
	}
	if err := s.flooder.Behind(); err != nil {
		return err
	}
	if !s.numberer.Checked() {
		return errors.New("it has yet to hear whether its index is an old copy")
	}
	return nil
}

// Owed returns the front ends that this one floods to, and has yet to bring up to date.
func (s *Server) Owed() []chord.NodeID { return s.flooder.Owed() }

// Flush is Owed, but it also counts the announcements that are on their way. It waits a moment for those to arrive.
func (s *Server) Flush(ctx context.Context) []chord.NodeID { return s.flooder.Flush(ctx) }
