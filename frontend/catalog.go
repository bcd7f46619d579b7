package frontend

import "github.com/usenetdht/usenetdht/frontend/internal/index"

type (
	// A Catalog is a front end's articles as an audit sees them. An article that is noted as
	// lost is wanted again from feeds and imports, and is put back under its old numbers.
	Catalog = index.Catalog
	// An Item is the ID of an article in a Catalog, with the Key and Expiry of its object.
	Item = index.Item
)

// Catalog returns the front end's catalog.
func (s *Server) Catalog() Catalog { return s.index.Catalog() }
