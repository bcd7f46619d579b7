package frontend

import (
	"context"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Line is a lineage: the front ends that share one numbering.
type Line struct {
	ID     chord.NodeID // of its first leader
	Leader chord.NodeID // which gives the numbers
}

// HasIndex reports whether a front end's folder holds an index.
func HasIndex(fs vfs.FS, dir string) bool {
	names, _ := fs.List(filepath.Join(dir, indexFolder)) // there may be none
	return len(names) > 0
}

// Unnumbered returns why new articles are not being listed in their groups, or nil.
func (s *Server) Unnumbered() error { return s.numberer.Trouble() }

// Lead ends HoldNumbers or takes over from a leader, once Config.Line says so. It
// returns when every article has its numbers.
func (s *Server) Lead(ctx context.Context) error { return s.numberer.Lead(ctx) }

// RaiseMarks raises groups' high marks at this front end to those of a server that it
// replaces. The numbers in between are left for that server's articles.
func (s *Server) RaiseMarks(ctx context.Context, groups []Group) error {
	marks := make([]article.Filing, len(groups))
	for i, g := range groups {
		marks[i] = article.Filing{Group: g.Name, Number: g.High}
	}
	return s.numberer.RaiseMarks(ctx, marks)
}
