package session

import "time"

const (
	// A body that takes longer than this to find, and a nanosecond for each byte, has come from the disk.
	memoryTime   = 40 * time.Microsecond
	mostPreloads = 128
)

// preload keeps the disk busy for a client that pipelines its requests for bodies. Each
// would otherwise wait for its own reads: of history, of the object index and of the object.
//
// That work is wasted on bodies that are in memory. So it is done only after one was
// not, and not again until the client has come past those that were preloaded.
func (b *browser) preload(took time.Duration, bodyBytes int64) {
	if b.preloaded > 0 {
		b.preloaded--
		return
	}
	if took <= memoryTime+time.Duration(bodyBytes) {
		return
	}
	ids := b.bufferedIDs(mostPreloads, func(keyword string) bool { return keyword == "BODY" || keyword == "ARTICLE" })
	if len(ids) > 1 {
		b.preloaded = b.view.Preload(ids)
	}
}
