package dashboard

import (
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

func TestHistoryIsBoundedAndLosesNoArticle(t *testing.T) {
	var h history
	now, news := time.Unix(0, 0), new(frontend.Stats)
	for range 3 * 24 * time.Hour / spans[0].step() { // at 7 articles a second
		now, news.Stored = now.Add(spans[0].step()), news.Stored+35
		h.add(now, admin.Readings{News: news})
	}
	for i, span := range spans {
		samples := h.until(now, admin.Readings{News: news}, i)
		c := drawChart("", samples, span, stored)
		if extra := c.Lines[0].Total - 7*int64(span.length.Seconds()); len(samples) != steps+2 || extra < 0 || extra > 7*int64(span.step().Seconds()) {
			t.Errorf("%s: %d samples, and %d articles", span.Name, len(samples), c.Lines[0].Total)
		}
		if path := c.Lines[0].Path; c.Top != 8 || c.Back != span.length || strings.Count(path, " 12.5") != len(samples) {
			t.Errorf("%s: want a level line at 7 of 8; got %s of %v, over %v", span.Name, path, c.Top, c.Back)
		}
	}
}
