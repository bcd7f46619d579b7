package session

import (
	"context"
	"errors"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/internal/base/pace"
)

// The pauses between the tries for a body double, from the first to the longest.
const (
	firstPause   = 100 * time.Millisecond
	longestPause = time.Second
)

// finish finds a body, and keeps trying for a while if its holders are away. A downloader
// that is refused asks again at once, and gives the part up after three refusals in a row.
func (s *bodySender) finish(search *bodies.Search) error {
	began := time.Now()
	err := search.Finish(s.fetching)
	if !isTemporary(err) {
		return err
	}
	waiting, cancel := context.WithDeadline(s.attending, began.Add(s.patience))
	defer cancel()
	stop := context.AfterFunc(s.closing, cancel)
	defer stop()
	for pause := firstPause; isTemporary(err) && pace.Sleep(waiting, pause); pause = min(2*pause, longestPause) {
		err = search.Finish(s.fetching)
	}
	return err
}

func isTemporary(err error) bool { return err != nil && !errors.Is(err, bodies.ErrLost) }
