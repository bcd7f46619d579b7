package frontend

import (
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// Key returns the key of an article's object, and whether the article is known.
func (s *Server) Key(messageID string) (chord.ID, bool, error) {
	record, err := s.index.History(messageID)
	return record.Key, record.Logged(), err
}

// Cancel hides articles at this front end, also those that have yet to come.
func (s *Server) Cancel(messageIDs ...string) error {
	return s.index.Withdraw(messageIDs, index.Cause{Kind: journal.Cancelled, Detail: "by this site's operator"})
}

// Purge removes articles from this front end's index, and refuses their IDs for ever.
// It returns the keys of those that it has had, by ID.
func (s *Server) Purge(messageIDs ...string) (map[string]chord.ID, error) {
	if err := s.index.Purge(messageIDs); err != nil {
		return nil, err
	}
	keys := make(map[string]chord.ID)
	for _, id := range messageIDs {
		record, err := s.index.History(id)
		if err != nil {
			return nil, err
		}
		if record.Key != (chord.ID{}) {
			keys[id] = record.Key
		}
	}
	return keys, nil
}

// Erase overwrites objects in the cache, and keeps them out of it until the server is closed.
// A client that is being sent one in pieces is hung up on.
func (s *Server) Erase(keys ...chord.ID) error { return s.bodies.Erase(keys...) }
