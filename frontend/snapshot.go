package frontend

import (
	"context"
	"io"

	"github.com/usenetdht/usenetdht/frontend/internal/snapshot"
)

// Snapshot passes visit the accounts and a consistent copy of the index, with their paths in
// the front end's folder. A server that opens them gives no number that this one has given.
func (s *Server) Snapshot(visit func(name string, size int64, content io.Reader) error) error {
	source := snapshot.Source{
		FS:            s.config.FS,
		Dir:           s.config.Dir,
		Index:         s.index,
		IndexFolder:   indexFolder,
		UsersFile:     usersFile,
		ScratchFolder: snapshotsFolder,
	}
	return source.Take(s.numberer.StaleNote(), visit)
}

// Settle makes the index as small and as quick as it can be. It fails unless the disk has room for a copy of it.
func (s *Server) Settle(ctx context.Context) error { return s.index.Settle(ctx) }
