package frontend

import (
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
)

type (
	// A Catalog is a front end's articles as an audit sees them. An article that is noted as
	// lost is wanted again from feeds and imports, and is put back under its old numbers.
	Catalog = index.Catalog
	// An Item is the ID of an article in a Catalog, with the Key and Expiry of its object.
	Item = index.Item
	// A Standing is the Events that say how an article stands now, with its Key and Expiry if it is here.
	Standing = logtail.Standing
)

// Catalog returns the front end's catalog.
func (s *Server) Catalog() Catalog { return s.index.Catalog() }

// Standing returns how an article stands in the index, and with the outside peers.
func (s *Server) Standing(messageID string) (Standing, error) {
	if !s.work.Begin() { // other nodes may still ask
		return Standing{}, errStopping
	}
	defer s.work.End()
	return s.consumers.Standing(messageID)
}
