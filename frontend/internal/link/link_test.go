package link

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// Other releases read these bytes.
func TestAnnouncementOnTheWire(t *testing.T) {
	const block = "X-ChordID: ab00000000000000000000000000000000000000000000000000000000000000\r\n" +
		"X-ChordInfo: bytes=10 lines=2 entered=1500 expires=2000000000 binary imported serial=1f.7\r\nMessage-ID: <old.123>\r\n"
	a := index.Announcement{
		ID: "<old.123>", Header: article.Header("Message-ID: <old.123>\r\n"), Key: chord.ID{0xab}, Expiry: 2e9, BodyBytes: 10, BodyLines: 2,
		Entered: time.UnixMilli(1500), Binary: true, Imported: true, Serial: index.Serial{Run: 0x1f, Number: 7},
	}
	var wire bytes.Buffer
	w := nntp.NewWriter(&wire)
	WriteAnnouncement(w, &a)
	if err := w.Flush(); err != nil || wire.String() != block+".\r\n" {
		t.Errorf("wrote %q, %v", &wire, err)
	}
	parsed, err := index.ParseAnnouncement(a.ID, []byte(strings.Replace(block, "lines", "future=x lines", 1)))
	if err != nil || !reflect.DeepEqual(parsed, a) {
		t.Errorf("read %+v, %v", parsed, err)
	}
	for old, bad := range map[string]string{"ab00": "ab", "bytes=10": "bytes=-1", "<old": "<other", "1f.7": "0.7"} {
		if _, err := index.ParseAnnouncement(a.ID, []byte(strings.Replace(block, old, bad, 1))); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}
